"""Runs the engine's commands on other databases."""
