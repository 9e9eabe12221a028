"""No name can pass for a line of hrnp's own."""

import json
import logging
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import hrnp
from hrnp.io.formats.gml_writer import format_instance
from tests.report.samples import village


@pytest.mark.skipif(sys.platform == "win32", reason="needs control characters in a file's name")
@pytest.mark.parametrize("breaker", ["\n", "\u2028", "\x85"])
def test_no_text_starts_a_line(run, monkeypatch, breaker):
    forged = f"{breaker}FORGED"
    instance, result = village(ids=tuple(f"{site}{forged}" for site in range(8)), labels=(f"a{forged}",) * 8)
    file, design = f"file{forged}.gml", f"design{forged}.json"
    Path(file).write_text(format_instance(instance))
    Path("bad.json").write_text(json.dumps({"backbone": [instance.ids[0], f"who{forged}"] * 2, "chains": []}))

    def solve(*_, **__):
        logging.getLogger("hrnp").warning("live%s", forged)
        return replace(result, notes=(f"note{forged}",), suggestions=(f"try{forged}",))

    monkeypatch.setattr(hrnp, "solve", solve)
    for line in (
        ["solve", file, "--out", design],
        ["check", file, "bad.json"],
        ["info", file],
        ["info", f"absent{forged}"],
        ["info", file, f"extra{forged}"],
    ):
        lines = run(line).output.splitlines()
        assert any("FORGED" in line for line in lines)
        assert not [line for line in lines if line.startswith("FORGED")]


def test_what_the_library_logs_is_a_note_once(run, monkeypatch):
    def solve(*_, **__):
        logging.getLogger("hrnp").warning("compiling")
        return village()[1]

    monkeypatch.setattr(hrnp, "solve", solve)
    assert run("solve village.gml").stderr == "note: compiling\n"
