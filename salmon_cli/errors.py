"""Errors that are shown to the user as they are, with no traceback."""


class SalmonError(Exception):
    """Something went wrong that is not the input's fault."""

    exit_status = 1


class InputError(SalmonError):
    """A file, a config or an argument is wrong. The message says where, and what to do."""

    exit_status = 2


class FailedChecks(SalmonError):
    """A fit that the result would rest on did not converge."""

    exit_status = 3


class SalmonWarning(UserWarning):
    """The result was computed, but there is something to know before using it."""


class Problems:
    """Collects what is wrong with the input, so that all of it is reported at once."""

    SHOWN = 60

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str) -> None:
        self.messages.append(message)

    def raise_any(self) -> None:
        messages = list(dict.fromkeys(self.messages))
        if len(messages) == 1:
            raise InputError(messages[0])
        if messages:
            lines = [f"{len(messages)} problems:", *(f"- {m}" for m in messages[: self.SHOWN])]
            if len(messages) > self.SHOWN:
                lines.append(f"- and {len(messages) - self.SHOWN} more.")
            raise InputError("\n".join(lines))
