"""A Gaussian copula fitted to values that are dry or missing, and so known only as intervals."""

from rainlab.numerics.censored.em import complete, fit_censored
from rainlab.numerics.censored.factors import Factors, slices
from rainlab.numerics.censored.intervals import Censored

__all__ = ["Censored", "Factors", "complete", "fit_censored", "slices"]
