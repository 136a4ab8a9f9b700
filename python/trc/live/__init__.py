# SPDX-License-Identifier: GPL-3.0-or-later
"""Live input and output: sound cards, SDRs, their clocks, and what keeps or passes on a run."""
