import pytest

from fixtures.federation import Federation


@pytest.fixture
def federation(cluster, template):
    with Federation(cluster, template) as federation:
        yield federation
