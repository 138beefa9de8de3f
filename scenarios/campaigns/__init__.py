"""The built-in campaign files."""
