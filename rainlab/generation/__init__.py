"""Synthetic rain of any length from a fitted model, streamed to a file."""
