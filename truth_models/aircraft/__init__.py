"""A rigid aircraft in six degrees of freedom, in SI units and body axes."""
