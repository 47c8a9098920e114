"""Chooses the sources for a query, by their summaries."""
