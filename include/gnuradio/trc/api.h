#pragma once

#include <gnuradio/attributes.h>

#define TRC_API __GR_ATTR_EXPORT
