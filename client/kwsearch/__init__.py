"""Keyword search over a whole PostgreSQL database."""
