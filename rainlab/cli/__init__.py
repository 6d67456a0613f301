"""The rainlab command."""
