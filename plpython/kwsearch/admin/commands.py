"""The set-up commands."""

from .indexes import index, index_sql, unindex
from .links import link, unlink
from .settings import configure
from .status import status
from .suggestions import suggest_links

COMMANDS = (index, index_sql, unindex, status, configure, link, unlink, suggest_links)
