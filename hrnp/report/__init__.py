"""Results as text, files, plots and pages. Each format loads only when it is used."""

from __future__ import annotations

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hrnp.model.arguments import expect, expect_path
from hrnp.model.errors import InputError
from hrnp.model.words import listing

if TYPE_CHECKING:
    from hrnp.model.instance import Instance
    from hrnp.model.result import Result

__all__ = ["write"]

# Each suffix's module and function.
FILES = {
    ".json": ("design_json", "format_json"),
    ".html": ("page", "format_page"),
    ".csv": ("link_list", "format_csv"),
    ".xlsx": ("workbook", "format_workbook"),
    ".geojson": ("geojson", "format_geojson"),
    ".kmz": ("kmz", "format_kmz"),
    ".gml": ("graphs", "format_gml"),
    ".graphml": ("graphs", "format_graphml"),
}
PLOTS = (".png", ".svg", ".pdf")
# Other programs would take a partial design in these for a finished one.
VALID_ONLY = (".csv", ".xlsx", ".geojson", ".kmz", ".gml", ".graphml")


def write(path: str | PathLike[str], instance: Instance, result: Result) -> None:
    """Write the result in the format that the suffix names. The file is replaced whole or not at all."""
    from hrnp.io.atomic import write_atomically

    _check_arguments(path, instance, result)
    instance = instance.with_layers_of(result.design)
    suffix = Path(path).suffix.lower()
    if suffix not in (*FILES, *PLOTS):
        raise InputError(f"the name must end in one of {', '.join([*FILES, *PLOTS])}", path)
    if suffix in VALID_ONLY and result.cost is None:
        raise InputError("there is no valid design to write", path)
    check_suits(path, instance)
    try:
        content = _render(suffix, instance, result)
    except OSError as error:  # matplotlib needs a folder for its cache
        raise InputError(f"cannot be made: {error}", path) from error
    except MemoryError:
        raise InputError("cannot be made: there is not enough memory", path) from None
    write_atomically(path, content)


def check_suits(path: str | PathLike[str], instance: Instance) -> None:
    """Raise an InputError if the format can hold no design of this instance. That is worth knowing before solving."""
    if Path(path).suffix.lower() == ".kmz":
        from hrnp.io.text import blaming
        from hrnp.report.kmz import degrees_of

        with blaming(path):
            degrees_of(instance)


def _check_arguments(path: str | PathLike[str], instance: Instance, result: Result) -> None:
    from hrnp.model.instance import Instance
    from hrnp.model.result import Result

    expect_path("path", path)
    expect("instance", instance, Instance)
    expect("result", result, Result)
    if design := result.design:
        sites = {*design.unassigned, *(site for link in design.links() for site in link)}
        if strangers := sorted(sites - instance.index.keys(), key=str):
            raise InputError(f"`result` is for another instance: this one has no site {listing(strangers)}")


def _render(suffix: str, instance: Instance, result: Result) -> str | bytes:
    if suffix in PLOTS:
        from hrnp.report.plot import render_plot

        return render_plot(instance, result, suffix[1:])
    module, function = FILES[suffix]
    content: str | bytes = getattr(import_module(f"{__name__}.{module}"), function)(instance, result)
    return content
