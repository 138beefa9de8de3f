"""Physics that produces true trajectories, with integrators that no estimator uses."""
