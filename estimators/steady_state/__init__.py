"""The constant-gain Kalman observer, of full or reduced order."""
