"""The search engine. It runs inside the server and uses only the standard library."""
