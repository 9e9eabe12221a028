"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# Each may import only those before it.
ORDER = ["model", "runtime", "io", "thesis", "routing", "search", "diagnose", "hybrid", "generate", "report", "cli"]
PACKAGES = [*(f"hrnp.{name}" for name in ORDER), "exact", "experiments"]
IO_ORDER = [
    *("limits", "text", "atomic", "geo", "tables", "options", "formats", "ducts"),
    *("link_costs", "builder", "summary", "reading"),
]


def imports_of(package):
    """Each file of the package with each name that it imports, also inside functions."""
    for path in ROOT.joinpath(*package.split(".")).rglob("*.py"):
        file = path.relative_to(ROOT).as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def package_of(name):
    """The public names of `hrnp` itself reach as far as `solve`."""
    own = next((package for package in PACKAGES if f"{name}.".startswith(f"{package}.")), None)
    return own or ("hrnp.hybrid" if name.split(".")[0] == "hrnp" else None)


def imports_within_io():
    """Each module of `hrnp.io` with each of the others that it imports, as names such as ("geo", "crs")."""
    for file, name in imports_of("hrnp.io"):
        if package_of(name) == "hrnp.io":
            parts = tuple(name.split("."))
            is_module = ROOT.joinpath(*parts).with_suffix(".py").exists()
            yield Path(file).with_suffix("").parts[2:], parts[2:] if is_module else parts[2:-1]


def test_every_module_of_hrnp_has_a_place_in_the_order():
    found = {path.relative_to(ROOT / "hrnp").parts[0] for path in (ROOT / "hrnp").rglob("*.py")}
    assert found == {*ORDER, "__init__.py", "__main__.py"}


@pytest.mark.parametrize("package", PACKAGES[:-1])
def test_no_package_imports_a_later_one(package):
    later = PACKAGES[PACKAGES.index(package) + 1 :]
    assert not {(file, name) for file, name in imports_of(package) if package_of(name) in later}


def test_no_part_of_io_imports_a_later_one():
    pairs = set(imports_within_io())
    assert {path.stem for path in (ROOT / "hrnp/io").glob("[!_]*")} == set(IO_ORDER)
    assert not {(user, used) for user, used in pairs if IO_ORDER.index(used[0]) > IO_ORDER.index(user[0])}


def test_no_modules_of_io_import_each_other_in_a_circle():
    modules = TopologicalSorter()
    for user, used in imports_within_io():
        modules.add(user, used)
    modules.prepare()  # raises on a circle, and names it


def test_the_exact_backend_needs_only_the_model_and_the_runtime():
    faces_the_user = {"exact/pulp_model/model.py", "exact/pulp_model/record.py"}
    used = {package_of(name) for file, name in imports_of("exact") if file not in faces_the_user}
    assert used == {None, "exact", "hrnp.model", "hrnp.runtime"}
