"""Flexible structures under random loads or a blow, watched by a few sensors."""
