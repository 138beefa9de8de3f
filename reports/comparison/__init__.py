"""The outputs of `testbed compare`."""
