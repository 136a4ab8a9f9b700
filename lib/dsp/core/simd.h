// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

// Compiles a hot loop twice and picks at load time, so that one binary suits every x86-64.
#if defined(__x86_64__) && defined(__linux__) && defined(__GNUC__) && !defined(__clang__) &&       \
    !defined(__SANITIZE_ADDRESS__)
#define TRC_VECTORISED __attribute__((target_clones("default", "arch=x86-64-v3")))
#else
#define TRC_VECTORISED
#endif
