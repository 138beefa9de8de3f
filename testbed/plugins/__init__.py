"""Base classes for scenarios and estimators, and the registry that finds them."""
