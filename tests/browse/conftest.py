import pytest

import kwsearch
from fixtures.helpdesk import helpdesk


@pytest.fixture(scope="module", params=["server", "client"])
def desk(request, cluster):
    """The help desk, as the role that its policies bind, on each engine."""
    with kwsearch.connect(cluster.dsn(helpdesk(cluster), "agent"), engine=request.param) as database:
        yield database
