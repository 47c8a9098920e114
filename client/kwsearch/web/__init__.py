"""The search page and its server. They need the extra `web`."""
