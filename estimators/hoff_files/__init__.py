"""The data files of Hoff's programs (Cranfield College of Aeronautics report 9709, section 3)."""
