"""Made-up data for the dependence tests, and vines as pyvinecopulib sees them."""

import numpy as np
import pyvinecopulib as pv
import xarray as xr
from scipy.special import ndtr, ndtri

import rainlab
from rainlab_dependence.families import FAMILIES
from rainlab_dependence.vine_fit import VineSettings


def correlations(sites, reach=1.0):
    """Sites along a line, with a nugget."""
    position = np.linspace(0, 1, sites)
    return 0.9 * np.exp(-np.abs(position[:, None] - position) / reach) + 0.1 * np.eye(sites)


def gaussian_uniforms(days, sites, seed=0):
    normals = np.random.default_rng(seed).standard_normal((days, sites))
    return ndtr(normals @ np.linalg.cholesky(correlations(sites)).T)


def mixed_scores(sites, days, seed=0):
    """(site, day) scores with heavy tails, asymmetry and both signs of dependence."""
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((sites, 3)) @ rng.exponential(size=(3, days))
    values += 0.7 * rng.standard_normal((sites, days))
    return ndtri(pv.to_pseudo_obs(values.T)).T.copy()


def censor(uniforms, dry=0.0, missing=False):
    is_dry = uniforms < dry
    lower, upper = np.where(is_dry, 0, uniforms), np.where(is_dry, dry, uniforms)
    return np.where(missing, 0, lower), np.where(missing, 1, upper)


def inputs(lower, upper, zones=1):
    """`zones` is their number, or the labels."""
    sites = lower.shape[1]
    labels = np.arange(sites) * zones // sites if np.ndim(zones) == 0 else np.asarray(zones)
    bounds = (xr.DataArray(bound, dims=("time", "site")) for bound in (lower, upper))
    return *bounds, xr.DataArray(labels, dims="site")


def fitted(name, lower, upper, zones=1, **options):
    model = rainlab.create("dependence", name, **options)
    model.fit(*inputs(lower, upper, zones), np.random.default_rng(1))
    return model


def drawn(model, size=20_000):
    return model.sample(size, np.random.default_rng(2)).values


def score_correlations(uniforms):
    return np.corrcoef(ndtri(uniforms).T)


def settings(**changes):
    choices = {"families": tuple(FAMILIES), "criterion": "aic", "structure": "r", "method": "fast"}
    return VineSettings(**choices | {"truncation": None, "gaussian_after": None} | changes)


def library_pair(pair):
    parameters, rotation = [pair.base.parameter], pair.rotation
    if pair.family not in ("clayton", "gumbel"):
        parameters, rotation = [parameters[0] * pair.first_sign * pair.second_sign], 0
    if pair.family == "student":
        parameters.append(pair.df)
    family = getattr(pv.BicopFamily, pair.family)
    return pv.Bicop(family=family, rotation=rotation, parameters=np.array(parameters)[:, None])


def library_vine(vine):
    """The library checks that the structure is a regular vine."""
    size, depth = vine.size, vine.trees[-1] + 1
    matrix, pairs = np.zeros((size, size), np.uint64, "F"), [[] for _ in range(depth)]
    for column, (site, chain) in enumerate(reversed(vine.chains)):
        matrix[size - 1 - column, column] = site + 1
        for tree, (edge, side) in enumerate(chain):
            matrix[tree, column] = vine.sites[edge, 1 - side] + 1
            pair = vine.pairs[edge]
            pairs[tree].append(library_pair(pair.swapped() if side else pair))
    return pv.Vinecop.from_structure(matrix=matrix, pair_copulas=pairs)
