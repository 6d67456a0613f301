"""Covariates: from an index or a field to standardised daily features."""
