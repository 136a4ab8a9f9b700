# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the `trc` command, and explains why it cannot start. Not a public interface.

It must work when `gnuradio.trc` does not, so it lives outside it and needs only the standard
library.
"""
