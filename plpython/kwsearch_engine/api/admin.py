"""The set-up commands."""

from ..admin.indexes import index, index_sql, unindex
from ..admin.links import link, unlink
from ..admin.settings import configure
from ..admin.status import status
from ..admin.suggestions import suggest_links
from ..admin.synonyms import add_synonyms, drop_synonyms

COMMANDS = (index, index_sql, unindex, status, configure, link, unlink, suggest_links, add_synonyms, drop_synonyms)
