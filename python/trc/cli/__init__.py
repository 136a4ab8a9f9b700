# SPDX-License-Identifier: GPL-3.0-or-later
"""The `trc` command: one module for each subcommand."""
