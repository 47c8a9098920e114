"""The schema graph as the current role sees it."""
