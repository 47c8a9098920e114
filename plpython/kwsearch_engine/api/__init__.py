"""The way in from SQL: one module for each family of functions."""
