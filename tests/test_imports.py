"""Imports run one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def imported_by(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize(("package", "barred"), [("hrnp", {"exact", "experiments"}), ("exact", {"experiments"})])
def test_no_package_imports_one_above_it(package, barred):
    assert not {name.split(".")[0] for name in imported_by(package)} & barred


def test_the_exact_backend_uses_only_top_level_modules():
    used = {name.split(".")[1] for name in imported_by("exact") if name.startswith("hrnp.")}
    assert set() < used <= {path.stem for path in (ROOT / "hrnp").glob("*.py")}
