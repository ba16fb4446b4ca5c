"""The errors that end a command."""


class FatalError(Exception):
    """Something that the user must fix. It is shown as one line, with no traceback."""

    exit_code = 1


class UsageError(FatalError):
    """The command line itself is wrong."""

    exit_code = 2
