"""Formats with conventions that the files themselves do not state."""
