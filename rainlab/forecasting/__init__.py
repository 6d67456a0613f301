"""Issuing a forecast from a saved model: `rainlab forecast`."""
