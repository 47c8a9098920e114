"""Finds the rows that hold a query's terms, grouped by table and termset."""
