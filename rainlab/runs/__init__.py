"""Running experiments and storing what they produce."""
