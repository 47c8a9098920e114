"""Keeps a list of sources, and searches them together."""
