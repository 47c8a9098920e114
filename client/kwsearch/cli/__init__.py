"""The kwsearch command, and the build of the extension's files."""
