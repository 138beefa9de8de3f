"""Linear systems that do not change with time: their modes, steady states and gains."""
