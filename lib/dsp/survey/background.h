// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

/*!
 * Adds to a section, whose signals and carriers are known, everything else: impulses, mains,
 * converter, tones and noise.
 */
void describe_background(const Scan& scan, Section& section);

} // namespace gr::trc::dsp::survey
