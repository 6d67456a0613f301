"""A regular vine in each zone, with the zones coupled by a Gaussian copula."""

import numpy as np
import scipy

from rainlab_dependence.factors import Factors
from rainlab_dependence.gaussian import Gaussian


class RVine(Gaussian):
    """A vine copula in each zone, with dry and missing days censored and the zones coupled."""

    name = "rvine"

    def _refine(self, completed: np.ndarray) -> None:
        import pyvinecopulib as pv

        families = [pv.BicopFamily.gaussian, pv.BicopFamily.clayton, pv.BicopFamily.gumbel]
        controls = pv.FitControlsVinecop(family_set=families, parametric_method="itau")
        self.vines: list[str | None] = []
        for zone in Factors(self.loadings, self.residuals).zones:
            scores = completed[zone, -self.days :]
            if len(scores) < 2 or self.days < len(scores) + 30:
                self.vines.append(None)
                continue
            uniforms = pv.to_pseudo_obs(scores.T.astype(float))
            self.vines.append(pv.Vinecop.from_data(uniforms, controls=controls).to_json())

    def _uniforms(self, number: int, zone: slice, scores: np.ndarray) -> np.ndarray:
        import pyvinecopulib as pv

        if self.vines[number] is None or not scores.size:
            return scipy.special.ndtr(scores.T)
        vine = pv.Vinecop.from_json(self.vines[number])
        order = np.array(vine.order[::-1]) - 1
        correlation = self.loadings[zone] @ self.loadings[zone].T + self.residuals[number]
        root = np.linalg.cholesky(correlation[np.ix_(order, order)])
        scores[order] = scipy.linalg.solve_triangular(root, scores[order], lower=True)
        return vine.inverse_rosenblatt(scipy.special.ndtr(scores.T))
