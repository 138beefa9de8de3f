"""Smoothers that run back over the extended Kalman filter's pass."""
