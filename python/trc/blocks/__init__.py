"""The GNU Radio blocks that are written in Python, and what Python adds to the native ones."""
