"""The instance files that a command was given, or else the bundled samples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from importlib import resources
from pathlib import Path


def named_files(given: Sequence[Path]) -> dict[str, Path]:
    """Name each file by its stem, or by its path where two share a stem."""
    paths = list(dict.fromkeys(given)) or sorted(bundled_folder().glob("*.gml"))
    stems = Counter(path.stem for path in paths)
    return {path.stem if stems[path.stem] == 1 else str(path): path for path in paths}


def bundled_folder() -> Path:
    """Return the folder in which the samples and the benchmark set are installed."""
    return Path(str(resources.files("hrnp_instances")))
