"""The one error that users are meant to see."""


class MultnoiseError(ValueError):
    """Bad input. The message is one line that gives the cause; the caller adds the file's name."""
