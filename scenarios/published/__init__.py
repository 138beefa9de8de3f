"""The published results of the five source reports, and how each is recomputed."""
