"""The error that ends a command."""


class FatalError(Exception):
    """Something that the user must mend. It is shown as one line, with no traceback."""

    exit_code = 1
