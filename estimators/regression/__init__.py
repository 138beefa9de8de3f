"""Linear and stepwise regression."""
