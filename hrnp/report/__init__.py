"""Results as text, files, plots and pages. Each format loads only when it is used."""

from __future__ import annotations

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hrnp.model.errors import InputError

if TYPE_CHECKING:
    from hrnp.model.instance import Instance
    from hrnp.model.result import Result

__all__ = ["write"]

# Each suffix's module and function.
FILES = {
    ".json": ("design_json", "format_json"),
    ".html": ("page", "format_page"),
    ".csv": ("link_list", "format_csv"),
    ".geojson": ("geojson", "format_geojson"),
    ".gml": ("graphs", "format_gml"),
    ".graphml": ("graphs", "format_graphml"),
}
PLOTS = (".png", ".svg", ".pdf")
# Other programs would take a partial design in these for a finished one.
VALID_ONLY = (".csv", ".geojson", ".gml", ".graphml")


def write(path: str | PathLike[str], instance: Instance, result: Result) -> None:
    """Write the result in the format that the suffix names. The file is replaced whole or not at all."""
    from hrnp.io.atomic import write_atomically

    suffix = Path(path).suffix.lower()
    if suffix in VALID_ONLY and result.cost is None:
        raise InputError("there is no valid design to write", path)
    if suffix in PLOTS:
        from hrnp.report.plot import render_plot

        write_atomically(path, render_plot(instance, result, suffix[1:]))
    elif suffix in FILES:
        module, function = FILES[suffix]
        write_atomically(path, getattr(import_module(f"{__name__}.{module}"), function)(instance, result))
    else:
        raise InputError(f"the name must end in one of {', '.join([*FILES, *PLOTS])}", path)
