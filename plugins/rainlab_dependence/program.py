"""A vine's inverse Rosenblatt transform, compiled to a list of steps.

One step serves one edge. It takes the score of x given y, and y, to x and the score of y given x.
Both pairs are independent standard normals, so the step is a rotation for a Gaussian edge, and for
the other families a map smooth enough to read from a table.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rainlab_dependence.pair import Pair
from rainlab_dependence.vine import Vine

_REACH, _NODES = 4.8, 65
# Pairs that agree to within these in tau and in 1 / df share a table.
_TAU_STEP, _INVERSE_DF_STEP = 0.002, 1 / 60


class Tables:
    """The tables that some programs need, each once."""

    def __init__(self) -> None:
        self.numbers: dict[Pair, int] = {}

    def number(self, pair: Pair) -> int:
        tau = max(1, round(pair.tau / _TAU_STEP)) * _TAU_STEP
        df = pair.df and 1 / (max(1, round(1 / pair.df / _INVERSE_DF_STEP)) * _INVERSE_DF_STEP)
        return self.numbers.setdefault(Pair(pair.family, tau, df), len(self.numbers))

    def stacked(self) -> np.ndarray:
        return np.array([_table(pair) for pair in self.numbers], "f4").reshape(-1, _NODES**2, 2)


@dataclass(frozen=True)
class Program:
    """It starts with each site's innovation in the slot of the same number."""

    #: (step, 5): two slots to read, two to write, and the table, or -1 for a rotation.
    steps: np.ndarray
    #: (step, 2): the cosine and sine of a rotation, or the signs that reflect a table.
    weights: np.ndarray
    #: (site,): the slot where each site's score ends up.
    results: np.ndarray
    slots: int

    @classmethod
    def of(cls, vine: Vine, tables: Tables) -> "Program":
        inputs, flows, weights, numbers = vine.inputs.tolist(), [], [], []
        for _, chain in vine.chains:
            for edge, side in reversed(chain):
                pair = vine.pairs[edge].swapped() if side else vine.pairs[edge]
                own, other = vine.size + 2 * edge + side, vine.size + 2 * edge + 1 - side
                flows.append((own, inputs[edge][1 - side], inputs[edge][side], other))
                if pair.family == "gaussian":
                    angle = np.pi / 2 * pair.signed_tau
                    weights.append((np.cos(angle), np.sin(angle)))
                else:
                    weights.append((pair.first_sign, pair.second_sign))
                numbers.append(-1 if pair.family == "gaussian" else tables.number(pair))
        slots, results = _allocate(flows, vine.innovations)
        steps = np.column_stack([slots, numbers]).astype(np.int64)
        return cls(steps, np.array(weights, np.float32), results, int(slots.max()) + 1)

    def run(self, values: np.ndarray, tables: np.ndarray) -> np.ndarray:
        """(site, day) scores, from single-precision (slot, day) `values`, which are overwritten."""
        from rainlab_dependence.kernels import run_steps

        run_steps(values, self.steps, self.weights, tables, _NODES, _REACH)
        return values[self.results]


def _allocate(
    flows: list[tuple[int, int, int, int]], innovations: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The slots of each step's values and of the results. Reusing them keeps all in the cache."""
    sites = range(len(innovations))
    ends = np.array(flows)
    readers = np.bincount(np.r_[sites, ends[:, :2].ravel()], minlength=ends.max() + 1).tolist()
    slot_of, count = [0] * len(readers), len(innovations)
    for site, value in enumerate(innovations):
        slot_of[value] = site
    # More than can ever be needed, and the lowest on top.
    free = list(range(count + 2 * len(flows), count - 1, -1))
    for flow in flows:
        slot_of[flow[2]], slot_of[flow[3]] = free.pop(), free.pop()
        readers[flow[0]] -= 1
        readers[flow[1]] -= 1
        for value in flow:
            if not readers[value]:
                free.append(slot_of[value])
    return np.array(slot_of)[ends], np.array(slot_of[:count])


@lru_cache(maxsize=1024)
def _table(pair: Pair) -> np.ndarray:
    known = np.linspace(-_REACH, _REACH, _NODES)
    drawn = pair.inverse(known[:, None], known)
    return np.stack([drawn, pair.given(known, drawn)], axis=2, dtype=np.float32)
