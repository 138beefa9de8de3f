"""Reads campaigns and carries them out."""
