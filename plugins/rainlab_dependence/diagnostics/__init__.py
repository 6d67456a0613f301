"""Checks of a fitted copula, which use no day of the test period."""
