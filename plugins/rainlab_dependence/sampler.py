"""Drawing days: one Gaussian over the network, whitened within each zone to feed its vine."""

from dataclasses import dataclass

import numpy as np
import scipy

from rainlab.numerics import parallel_map
from rainlab.numerics.censored import Factors
from rainlab_dependence.network import Mixture, split
from rainlab_dependence.program import Program, Tables
from rainlab_dependence.vine import Vine

# Days in one pass through a vine, and in one unit of threaded work. Rows of a power of two
# would compete for the same lines of the cache.
_BLOCK, _UNIT = 2016, 4032
_CDF_REACH = 7.0
_KNOTS = np.linspace(-_CDF_REACH, _CDF_REACH, 897)
# No uniform is exactly 0 or 1, where a quantile may be infinite.
_MARGIN = 1e-12


@dataclass(frozen=True)
class _Zone:
    columns: np.ndarray
    #: (site, factor + site): from independent normals to what the program starts with.
    mixing: np.ndarray
    program: Program | None
    #: (site, 1) on the network factor.
    loadings: np.ndarray
    #: (site or 1, knot): the uniforms that the knots stand for, and their normal scores.
    cdfs: np.ndarray
    scores: np.ndarray


class Sampler:
    def __init__(
        self,
        model: Factors,
        vines: list[Vine | None],
        mixture: Mixture | None,
        order: np.ndarray,
        coupled: bool,
    ) -> None:
        """A zone with no vine is Gaussian. `order` gives the column of each site of `model`."""
        self.sites, self.factors = model.loadings.shape
        self.mixture, self.coupled, self.zones = mixture, coupled, []
        loadings, model = split(model) if mixture else (np.zeros(self.sites), model)
        cdfs = mixture.site_cdfs(loadings, _KNOTS) if mixture else scipy.special.ndtr(_KNOTS[None])
        tables, cdfs = Tables(), np.clip(cdfs, _MARGIN, 1 - _MARGIN)
        scores = np.clip(scipy.special.ndtri(cdfs), -_CDF_REACH, _CDF_REACH)
        for zone, block, vine in zip(model.zones, model.residuals, vines, strict=True):
            mixing = np.hstack([model.loadings[zone], np.linalg.cholesky(block)])
            if vine:
                # In the vine's own order, a vine of Gaussian pairs undoes this exactly.
                rows = mixing[vine.order]
                root = np.linalg.cholesky(rows @ rows.T)
                mixing[vine.order] = scipy.linalg.solve_triangular(root, rows, lower=True)
            self.zones.append(
                _Zone(
                    columns=order[zone].astype(np.int64),
                    mixing=mixing.astype(np.float32),
                    program=Program.of(vine, tables) if vine else None,
                    loadings=loadings[zone, None].astype(np.float32),
                    cdfs=cdfs[zone] if mixture else cdfs,
                    scores=scores[zone] if mixture else scores,
                )
            )
        self.tables = tables.stacked()
        self.slots = max(z.program.slots if z.program else len(z.mixing) for z in self.zones)

    def __call__(self, size: int, rng: np.random.Generator, scores: bool = False) -> np.ndarray:
        """(day, site) uniforms, or their normal scores."""
        drawn = np.empty((size, self.sites))
        starts = range(0, size, _UNIT)
        seeds = rng.integers(2**63, size=len(starts))

        def fill(unit: int) -> None:
            stream = np.random.Generator(np.random.SFC64(seeds[unit]))
            for start in range(starts[unit], min(starts[unit] + _UNIT, size), _BLOCK):
                self._fill(drawn[start : start + _BLOCK], stream, scores)

        parallel_map(fill, range(len(starts)))
        return drawn

    def _fill(self, out: np.ndarray, rng: np.random.Generator, as_scores: bool) -> None:
        from rainlab_dependence.kernels import write_through

        normals = np.empty((max(z.mixing.shape[1] for z in self.zones), len(out)), np.float32)
        values = np.empty((self.slots, len(out)), np.float32)
        factor = self.mixture.sample(len(out), rng).astype(np.float32) if self.mixture else None
        for number, zone in enumerate(self.zones):
            sites, inputs = zone.mixing.shape
            kept = self.factors if self.coupled and number else 0
            rng.standard_normal(out=normals[kept:inputs], dtype=np.float32)
            scores = np.matmul(zone.mixing, normals[:inputs], out=values[:sites])
            if zone.program:
                scores = zone.program.run(values, self.tables)
            if factor is not None:
                scores *= np.sqrt(1 - zone.loadings**2)
                scores += zone.loadings * factor
            curves = zone.scores if as_scores else zone.cdfs
            write_through(scores, zone.columns, curves, _CDF_REACH, out)
