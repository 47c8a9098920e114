"""The request, and the stages of a search in order."""
