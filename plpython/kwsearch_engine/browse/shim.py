"""Fetches and labels rows that are in no answer."""

from ..results.fetch import fetch
from ..results.labels import label

__all__ = ["fetch", "label"]
