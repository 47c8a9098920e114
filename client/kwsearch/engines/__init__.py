"""Runs the engine's commands over a psycopg connection: in the server, or in this process."""
