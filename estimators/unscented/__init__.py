"""The unscented Kalman filter. Like a user's plug-in, it uses only what `import testbed` gives."""

from estimators.unscented.estimator import UnscentedKalmanFilter

__all__ = ["UnscentedKalmanFilter"]
