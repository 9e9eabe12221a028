import pytest
from click.testing import CliRunner

from hrnp.cli import commands
from hrnp.io.formats.gml_writer import format_instance
from tests.report.samples import village


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder. It holds village.gml, whose best design costs 14."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "village.gml").write_text(format_instance(village()[0]))
    return tmp_path


@pytest.fixture
def run():
    """Runs a command line in this process."""
    return lambda line: CliRunner().invoke(commands, line, catch_exceptions=False)
