"""DMD on empirical orthogonal functions."""
