"""The one exception type of the project. It lives here because every package imports this one."""


class EmigridError(Exception):
    """Input that cannot be used. The message names the file or key, the cause and the remedy."""
