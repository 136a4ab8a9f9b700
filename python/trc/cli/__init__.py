"""The `trc` command: one module for each subcommand."""
