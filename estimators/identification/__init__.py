"""The chain on a recorded flight: its files, its noise levels, and a check by prediction."""
