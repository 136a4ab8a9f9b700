"""The error that users are meant to read."""


class TrcError(ValueError):
    """Bad input or a bad setting. The message names the cause."""
