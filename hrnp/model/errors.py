"""The exceptions that hrnp raises on purpose."""

from __future__ import annotations

from os import PathLike


class HrnpError(Exception):
    """The base of every error that hrnp explains itself."""


class InputError(HrnpError, ValueError):
    """A file or an option cannot be used. The message names the file, the line and the cause."""

    def __init__(self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = [str(self.path)] if self.path else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class SolverError(HrnpError):
    """An LP or MIP solver crashed, or gave an answer that cannot be trusted."""


class BackendMissing(SolverError):
    """The exact backend cannot be loaded."""
