import pytest

import hrnp


@pytest.fixture
def join(save):
    """Reads sites and ducts from content in place of paths."""

    def join(sites, ducts, name="ducts.json", **options):
        return hrnp.read(save("sites.csv", sites), ducts=save(name, ducts), **options)

    return join
