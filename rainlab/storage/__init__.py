"""Fitted things on disk."""
