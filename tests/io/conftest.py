import pytest

import hrnp


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes a scratch file. It lasts the session, so that property tests can use it."""
    folder = tmp_path_factory.mktemp("files")

    def save(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


@pytest.fixture(scope="session")
def read(save):
    """Reads an instance from content in place of paths."""

    def read(name, content, links=None, **options):
        return hrnp.read(save(name, content), links=None if links is None else save("links.csv", links), **options)

    return read
