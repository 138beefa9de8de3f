"""The output of `testbed tune`."""
