"""The one kind of error that a user is meant to read."""


class InputError(ValueError):
    """A file, scenario or option that QueueKit cannot use. The message names the cause and the way out."""


class OutOfRangeError(InputError):
    """A valid scenario that a learnt model was not trained for. Another engine can still answer it."""
