"""Drawing days: one Gaussian over the network, whitened within each zone to feed its vine."""

from dataclasses import dataclass

import numpy as np
import scipy

from rainlab.numerics import parallel_map
from rainlab_dependence.factors import Factors
from rainlab_dependence.pair import SCORE_LIMIT
from rainlab_dependence.program import TABLE_REACH, Program, Tables
from rainlab_dependence.vine import Vine

# Days in one pass through a vine, and in one unit of threaded work.
_BLOCK, _UNIT = 1024, 8192
_CDF_KNOTS = 4097


@dataclass(frozen=True)
class _Zone:
    columns: np.ndarray
    #: (site, factor + site): from independent normals to what the program starts with.
    mixing: np.ndarray
    program: Program


class Sampler:
    def __init__(
        self, model: Factors, vines: list[Vine | None], order: np.ndarray, coupled: bool
    ) -> None:
        """A zone with no vine is Gaussian. `order` gives the column of each site of `model`."""
        self.sites, self.factors = model.loadings.shape
        self.coupled, self.zones = coupled, []
        tables = Tables()
        for zone, block, vine in zip(model.zones, model.residuals, vines, strict=True):
            mixing = np.hstack([model.loadings[zone], np.linalg.cholesky(block)])
            program = Program.identity(len(block))
            if vine is not None:
                # In the vine's own order, a vine of Gaussian pairs undoes this exactly.
                mixing[vine.order] = whitened(mixing[vine.order], mixing[vine.order])
                program = Program.of(vine, tables)
            columns = order[zone].astype(np.int64)
            self.zones.append(_Zone(columns, mixing.astype(np.float32), program))
        self.tables = tables.stacked()
        self.cdf = scipy.special.ndtr(np.linspace(-SCORE_LIMIT, SCORE_LIMIT, _CDF_KNOTS))

    def __call__(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """(day, site) uniforms."""
        uniforms = np.empty((size, self.sites))
        starts = range(0, size, _UNIT)
        seeds = rng.integers(2**63, size=len(starts))

        def fill(unit: int) -> None:
            stream = np.random.Generator(np.random.SFC64(seeds[unit]))
            for start in range(starts[unit], min(starts[unit] + _UNIT, size), _BLOCK):
                self._fill(uniforms[start : start + _BLOCK], stream)

        parallel_map(fill, range(len(starts)))
        return uniforms

    def _fill(self, out: np.ndarray, rng: np.random.Generator) -> None:
        from rainlab_dependence.kernels import run_steps, write_uniforms

        normals = np.empty((max(z.mixing.shape[1] for z in self.zones), len(out)), np.float32)
        values = np.empty((max(z.program.slots for z in self.zones), len(out)), np.float32)
        for number, zone in enumerate(self.zones):
            sites, inputs = zone.mixing.shape
            kept = self.factors if self.coupled and number else 0
            rng.standard_normal(out=normals[kept:inputs], dtype=np.float32)
            np.matmul(zone.mixing, normals[:inputs], out=values[:sites])
            program = zone.program
            if len(program.steps):
                run_steps(values, program.steps, program.weights, self.tables, TABLE_REACH)
            write_uniforms(values, program.results, zone.columns, self.cdf, SCORE_LIMIT, out)


def whitened(scores: np.ndarray, mixing: np.ndarray) -> np.ndarray:
    """Each row of scores given those above it, if their covariance is `mixing @ mixing.T`."""
    return scipy.linalg.solve_triangular(np.linalg.cholesky(mixing @ mixing.T), scores, lower=True)
