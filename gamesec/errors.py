"""The two errors that gamesec raises on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message is one line that names the cause and the place."""


class SolverError(RuntimeError):
    """A numerical method failed, so there is no number to report."""
