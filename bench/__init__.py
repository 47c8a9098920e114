"""Benchmarks. Every speed is a ratio of two things timed by turns in one run."""
