"""The record, its calendar and its covariates."""
