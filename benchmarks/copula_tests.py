"""How often each test of the copula rejects at the 5% level, with 60% of days dry and 5% missing.

Each trial draws 1,000 days at three sites, fits the default vine and runs the report's own tests.
"""

import sys
from collections import defaultdict

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

import rainlab
from rainlab.numerics.parallel import serial_blas
from rainlab_dependence.diagnostics.rivals import compare
from rainlab_dependence.diagnostics.serial import site_tests
from rainlab_dependence.diagnostics.vine_report import first_trees, second_trees
from rainlab_dependence.pair import Pair

DAYS = 1000
GAUSSIAN, SECOND = Pair("gaussian", 0.5), Pair("gaussian", 0.2)
CLAYTON, GUMBEL = Pair("clayton", 0.5), Pair("gumbel", 0.5)
STUDENT = Pair("student", 0.5, 4.0)
#: The first tree's pairs, the fit's options, and what else is so.
CASES = {
    "true Gaussian": (GAUSSIAN, {}, ""),
    "true Clayton": (CLAYTON, {}, ""),
    "true Gumbel, dry share varying by day": (GUMBEL, {}, "varying"),
    "Gumbel": (GUMBEL, {}, ""),
    "Student-t": (STUDENT, {}, ""),
    "Gumbel fitted as Gaussian": (GUMBEL, {"families": ["gaussian"]}, "edges"),
    "Student-t fitted as Gaussian": (STUDENT, {"families": ["gaussian"]}, "edges"),
    "second tau from 0 to 0.4 with the rain": (GAUSSIAN, {}, "unsimplified"),
    "days correlated at 0.2": (GAUSSIAN, {}, "persistent"),
}


def intervals(first: Pair, twist: str, rng: np.random.Generator) -> tuple[xr.DataArray, ...]:
    hub, a, b = noise = rng.standard_normal((3, DAYS))
    for day in range(1, DAYS) if twist == "persistent" else ():
        noise[:, day] = 0.2 * noise[:, day - 1] + 0.96**0.5 * noise[:, day]
    second = Pair("student", 0.2, 5.0) if first == STUDENT else SECOND
    if twist == "unsimplified":
        angle = np.pi / 2 * np.clip(ndtr(hub) - 0.6, 0, 1)
        b = np.sin(angle) * a + np.cos(angle) * b
    else:
        b = second.inverse(b, a)
    uniforms = ndtr([hub, first.inverse(a, hub), first.inverse(b, hub)]).T
    dry = rng.uniform(0.3, 0.9, (DAYS, 1)) if twist == "varying" else 0.6
    missing = rng.random(uniforms.shape) < 0.05
    lower = np.where(missing | (uniforms < dry), 0, uniforms)
    upper = np.where(missing, 1, np.maximum(uniforms, dry))
    bounds = (xr.DataArray(bound, dims=("time", "site")) for bound in (lower, upper))
    return *bounds, xr.DataArray([0, 0, 0], dims="site")


def p_values(first: Pair, options: dict, twist: str, rng: np.random.Generator) -> dict:
    inputs, days = intervals(first, twist, rng), np.arange(DAYS)
    model = rainlab.create("dependence", "rvine", **options)
    model.fit(*inputs, rng)
    copula = model._fitted_copula(model._censored(*inputs[:2]), np.arange(3), days, rng)
    found = {}
    if twist not in ("unsimplified", "persistent"):
        found["edge"] = first_trees(copula, rng).frame["p-value"]
    if twist != "edges":
        found["simplifying"] = second_trees(copula, rng).frame["p-value"]
        found |= dict(site_tests(copula.innovations()[0], copula.day_numbers))
    if not twist and first != CLAYTON:  # With its dry days hidden, a Clayton is near a Gaussian.
        rivals = dict(list(model._rivals().items())[:2])
        found["vine beats Gaussian"] = compare(rivals, inputs, days, rng)["p-value"][1:]
    return found


def main(trials: int) -> None:
    rates = {}
    for number, (name, case) in enumerate(CASES.items()):
        rng, rejected = np.random.default_rng(number), defaultdict(list)
        for _ in range(trials if name.startswith("true") else trials // 4):
            for test, values in p_values(*case, rng).items():
                rejected[test] += list(values.dropna() <= 0.05)
        rates[name] = {test: 100 * np.mean(values) for test, values in rejected.items()}
    print(pd.DataFrame(rates).T.round(1).to_string(na_rep=""))


if __name__ == "__main__":
    with serial_blas():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 120)
