"""The data types that scenarios, estimators and scores exchange."""
