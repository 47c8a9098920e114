"""Turns what the library returns into what the templates show."""
