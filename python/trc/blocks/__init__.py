# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio blocks that are written in Python, and what Python adds to the native ones."""
