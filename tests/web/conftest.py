import pytest

from fixtures.helpdesk import helpdesk
from fixtures.shop import new_role
from fixtures.web import SLOW, serving


@pytest.fixture(scope="session")
def agent(cluster):
    """The connection string of the help desk, for the role that its policies bind."""
    return cluster.dsn(helpdesk(cluster), "agent")


@pytest.fixture(scope="module")
def site(agent):
    with serving(agent) as client:
        yield client


@pytest.fixture
def slow(cluster, db):
    """The connection string of `db`, with a table that takes a minute to search."""
    db.execute(SLOW)
    return cluster.dsn(db.info.dbname, new_role(db))
