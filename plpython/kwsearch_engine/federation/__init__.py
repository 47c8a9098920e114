"""Searching many databases: a summary of each, a choice among them, and one search of those chosen."""
