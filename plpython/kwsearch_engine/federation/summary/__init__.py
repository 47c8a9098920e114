"""Builds a database's keyword relationship graph."""
