"""Everything that polyc reports instead of a result, each with the exit status it stands for."""

from typing import ClassVar

CLOSED_PIPE = 141
"""The status of a command whose reader has gone, as a shell gives it."""


class PolycError(Exception):
    """A problem of the user's, not of polyc's. Its text is ready to be shown."""

    exit_status: ClassVar[int] = 1

    def report(self) -> str:
        return f"polyc: error: {self}"


class UsageError(PolycError):
    """A wrong option, or a missing file or tool."""

    exit_status = 2


class MissingToolError(UsageError):
    """A compiler that an engine needs."""


class WarningsError(PolycError):
    def __init__(self, count: int) -> None:
        warnings = "is 1 warning" if count == 1 else f"are {count} warnings"
        super().__init__(f"there {warnings}, and --warnings-as-errors is given")


class TooLargeError(PolycError):
    """The program needs more of something than the target has."""

    exit_status = 3

    def __init__(self, target: str, resource: str, needed: int, available: int) -> None:
        super().__init__(
            f"the program is too large for the {target}: "
            f"it needs {needed} bytes of {resource}, and there are {available}"
        )
        self.resource = resource
        self.needed = needed
        self.available = available
        self.largest = ""
        """Names the parts that take the most."""

    def report(self) -> str:
        return super().report() + f"\n  hint: the largest are {self.largest}" * bool(self.largest)

    def advise(self, advice: str) -> None:
        self.args = (f"{self}; {advice}",)
