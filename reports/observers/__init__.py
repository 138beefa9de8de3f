"""What reports say of constant-gain observers: predictions, and the findings they test."""
