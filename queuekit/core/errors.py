"""The one kind of error that a user is meant to read."""


class InputError(ValueError):
    """A file, scenario or option that QueueKit cannot use. The message names the cause and the way out."""
