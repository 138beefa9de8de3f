"""What may be known of an aircraft. Scenarios and the estimators of recorded flights share it."""
