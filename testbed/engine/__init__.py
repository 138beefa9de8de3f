"""Compiles models to machine code, and holds the kernels that estimators share."""
