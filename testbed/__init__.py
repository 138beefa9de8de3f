"""A testbed for state estimators."""
