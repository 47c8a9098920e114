"""The set-up functions: indexes, status, settings and links."""
