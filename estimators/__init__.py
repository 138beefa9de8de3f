"""The built-in estimators, one module or sub-package an algorithm."""
