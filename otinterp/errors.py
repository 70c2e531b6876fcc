"""The one exception that otinterp raises on purpose."""


class OtinterpError(Exception):
    """Bad input or impossible work. The message is one line, written for the user."""
