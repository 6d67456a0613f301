"""`rainlab choose`, and the Python twins of a run and of a comparison."""
