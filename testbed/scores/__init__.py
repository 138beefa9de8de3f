"""The six scores: sums gathered chunk by chunk, and the verdicts drawn from them."""
