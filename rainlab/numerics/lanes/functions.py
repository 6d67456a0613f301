"""Functions of `Lanes`, without branches or tables. Each is good to about a millionth.

Their polynomials interpolate SciPy's functions, and are worked out when a kernel is compiled.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from rainlab.numerics.lanes import WIDTH
from rainlab.numerics.lanes.compiler import FLOATS, INTEGERS, Lanes

#: The normal cdf is held within this many standard deviations, where single precision ends.
_FARTHEST = 12.0
_MANTISSA_BITS, _BIAS = 23, 127


def where(condition: Lanes, then: Lanes | float, otherwise: Lanes | float) -> Lanes:
    choices = condition.like(then).value, condition.like(otherwise).value
    return Lanes(condition.builder, condition.builder.select(condition.value, *choices))


def minimum(x: Lanes, limit: Lanes | float) -> Lanes:
    """NaN becomes `limit`, here and in `maximum` and `clip`, so it can never index a table."""
    return where(x < limit, x, limit)


def maximum(x: Lanes, limit: Lanes | float) -> Lanes:
    return where(x > limit, x, limit)


def clip(x: Lanes, low: Lanes | float, high: Lanes | float) -> Lanes:
    return minimum(maximum(x, low), high)


def sqrt(x: Lanes) -> Lanes:
    return x.through("sqrt")


def floor(x: Lanes) -> Lanes:
    return x.through("floor")


def exp(x: Lanes) -> Lanes:
    """Of `x` held within -80 and 80."""
    x, builder = clip(x, -80, 80), x.builder
    twos = floor(x * (1 / np.log(2)) + 0.5)
    # The first part of log(2) has so few digits that its product is exact.
    rest = x - twos * (355 / 512) - twos * (np.log(2) - 355 / 512)
    bits = builder.shl(builder.fptosi((twos + _BIAS).value, INTEGERS), _whole(_MANTISSA_BITS))
    power = Lanes(builder, builder.bitcast(bits, FLOATS))
    return (1 + rest * _polynomial(scipy.special.exprel, rest, -0.35, 0.35, 5)) * power


def log(x: Lanes) -> Lanes:
    """Of `x`, or of 1e-37 if that is more."""
    builder, root_half = x.builder, int(np.float32(0.5**0.5).view(np.int32))
    bits = builder.bitcast(maximum(x, 1e-37).value, INTEGERS)
    twos = builder.ashr(builder.sub(bits, _whole(root_half)), _whole(_MANTISSA_BITS))
    near_one = builder.sub(bits, builder.shl(twos, _whole(_MANTISSA_BITS)))
    rest = Lanes(builder, builder.bitcast(near_one, FLOATS)) - 1
    whole = Lanes(builder, builder.sitofp(twos, FLOATS)) * np.log(2)
    return whole + rest * _polynomial(_log1p_ratio, rest, -0.3, 0.42, 8)


def normal_cdf(z: Lanes) -> Lanes:
    """Its relative precision holds in the lower tail."""
    distance = minimum(abs(z), _FARTHEST)
    scaled = _polynomial(_scaled_tail, 3 / (3 + distance), 3 / (3 + _FARTHEST), 1, 9)
    tail = scaled * exp(-0.5 * distance * distance)
    return where(z < 0, tail, 1 - tail)


def normal_quantile(level: Lanes) -> Lanes:
    """The inverse of `normal_cdf`. A level beyond 0 or 1 counts as the farthest one."""
    tail = maximum(minimum(level, 1 - level), scipy.special.ndtr(-_FARTHEST))
    radius = sqrt(-2 * log(tail))
    distance = radius - _polynomial(_shortfall, 1 / sqrt(radius), 0.285, 0.922, 8)
    return where(level < 0.5, -distance, distance)


def _log1p_ratio(x: np.ndarray) -> np.ndarray:
    return np.log1p(x) / x


def _scaled_tail(t: np.ndarray) -> np.ndarray:
    return scipy.special.erfcx((3 / t - 3) / np.sqrt(2)) / 2


def _shortfall(t: np.ndarray) -> np.ndarray:
    return t**-2 + scipy.special.ndtri(np.exp(-(t**-4) / 2))


def _whole(number: int) -> object:
    return INTEGERS([number] * WIDTH)


def _polynomial(function: Callable, x: Lanes, low: float, high: float, degree: int) -> Lanes:
    """`function` between `low` and `high`, by Estrin's scheme, whose steps can overlap."""
    power = x - (low + high) / 2
    terms = [x.like(value) for value in _coefficients(function, low, high, degree)]
    while len(terms) > 1:
        pairs = [even + odd * power for even, odd in zip(terms[::2], terms[1::2], strict=False)]
        terms, power = pairs + terms[2 * len(pairs) :], power * power
    return terms[0]


@cache
def _coefficients(function: Callable, low: float, high: float, degree: int) -> np.ndarray:
    """Of the powers of the distance from the middle."""
    middle, reach = (low + high) / 2, (high - low) / 2
    series = np.polynomial.chebyshev.chebinterpolate(lambda x: function(middle + reach * x), degree)
    return np.polynomial.chebyshev.cheb2poly(series) / reach ** np.arange(degree + 1)
