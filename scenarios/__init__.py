"""Experiments: a truth model with sensors, noise and a prior."""
