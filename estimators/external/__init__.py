"""An estimator in any language, as a program that reads one table and writes another."""
