"""Readers of binary formats. Each imports its library, so each is imported only when needed."""
