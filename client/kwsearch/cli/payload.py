"""Moved to kwsearch.payload."""

from ..payload import files, version

__all__ = ["files", "version"]
