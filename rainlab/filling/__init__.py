"""What `rainlab fill` does."""
