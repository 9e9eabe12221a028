"""Imports run one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# Each may import only those before it.
ORDER = ["model", "runtime", "io", "thesis", "search", "ducts", "diagnose", "hybrid", "generate", "report", "cli"]
PACKAGES = [*(f"hrnp.{name}" for name in ORDER), "exact", "experiments"]
# `Instance.from_networkx` is public, and hands its work to a reader.
EXCEPTIONS = {("hrnp/model/instance.py", "hrnp.io.networkx_graph.from_networkx")}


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


def test_every_module_of_hrnp_has_a_place_in_the_order():
    found = {path.relative_to(ROOT / "hrnp").parts[0] for path in (ROOT / "hrnp").rglob("*.py")}
    assert found == {*ORDER, "__init__.py", "__main__.py"}


@pytest.mark.parametrize("package", PACKAGES[:-1])
def test_no_package_imports_a_later_one(package):
    later = PACKAGES[PACKAGES.index(package) + 1 :]
    assert {(file, name) for file, name in imports_of(package) if package_of(name) in later} <= EXCEPTIONS


def test_the_exact_backend_needs_only_the_model_and_the_runtime():
    faces_the_user = {"exact/pulp_model/model.py", "exact/pulp_model/record.py"}
    used = {package_of(name) for file, name in imports_of("exact") if file not in faces_the_user}
    assert used == {None, "exact", "hrnp.model", "hrnp.runtime"}
