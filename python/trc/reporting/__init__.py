# SPDX-License-Identifier: GPL-3.0-or-later
"""One page that explains a recording: what happened, when, and the likely cause."""
