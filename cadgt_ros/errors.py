"""The error that every layer raises for bad input, and the warning for doubtful input."""


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the cause."""


class InputWarning(UserWarning):
    """Input that is used as it stands, but is most likely a mistake."""
