"""Noise levels by maximum likelihood: `testbed tune`."""
