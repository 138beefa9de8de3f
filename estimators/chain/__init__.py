"""Estimation before modelling: from an aircraft's sensors to its aerodynamic derivatives."""
