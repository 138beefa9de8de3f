"""Turns results into HTML, Markdown, terminal tables and figures."""
