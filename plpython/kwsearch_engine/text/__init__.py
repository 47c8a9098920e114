"""Folding, words and stems."""
