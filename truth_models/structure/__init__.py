"""Flexible structures: frames of beams, their normal modes, and how those respond."""
