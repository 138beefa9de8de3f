"""The extended Kalman filter and its iterated form."""
