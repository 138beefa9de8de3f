"""Names the likely causes of failed scores, from the tables alone."""
