"""Where an experiment's reports go."""

from __future__ import annotations

from pathlib import Path

from hrnp.cli.console import save
from hrnp.io.atomic import write_atomically


class ReportFolder:
    """A file that cannot be written gets a message, and does not stop the others."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.complete = True

    def save(self, name: str, content: str | bytes) -> None:
        self.complete &= save(self._path / name, write_atomically, content)
