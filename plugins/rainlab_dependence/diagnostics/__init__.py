"""Checks of a fitted copula against the days that it was fitted on."""
