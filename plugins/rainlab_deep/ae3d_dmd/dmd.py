"""Dynamic mode decomposition (DMD): the ridge regression of each latent state on the one before."""

import torch
from torch import Tensor, nn

_SQUARINGS = 12
# The least weight of a training batch in the running moments.
_BATCH_WEIGHT = 0.03


def spectral_radius(operator: Tensor) -> Tensor:
    """An upper bound on the largest |eigenvalue|, within about 0.1%, by Gelfand's formula.

    The gradient of `eigvals` does not exist at repeated eigenvalues, which constant states have.
    """
    log_radius = operator.new_zeros(operator.shape[:-2])
    for step in range(_SQUARINGS + 1):
        norm = (operator.square().sum((-2, -1)) + 1e-24).sqrt()
        log_radius = log_radius + norm.log() / 2**step
        operator = operator / norm[..., None, None]
        operator = operator @ operator
    return log_radius.exp()


def window_dmd(states: Tensor, exists: Tensor, ridge: float) -> tuple[Tensor, Tensor]:
    """The ridge operator A of each window of states (window, day, rank), and its factor G.

    A row advances as z @ A, where A = G @ (the states from the second day on). The same G turns
    z into weights on those days, which advances the full latent without ever forming its operator.
    """
    pairs = (exists[:, 1:] & exists[:, :-1])[..., None]
    before = states[:, :-1] * pairs
    identity = torch.eye(states.shape[-1], dtype=states.dtype, device=states.device)
    factor = torch.linalg.solve(before.mT @ before + ridge * identity, before.mT)
    return factor @ states[:, 1:], factor


class StateRegression(nn.Module):
    """The regression of full latents on projected states, kept as means over the rows seen.

    It has no trained weight. With the next day's latents as targets it is an exact DMD (Tu et al.
    2014), and with the same day's it undoes the projection as far as that can be done.
    """

    def __init__(self, rank: int, size: int) -> None:
        super().__init__()
        # The states have a last column of ones.
        self.register_buffer("gram", torch.zeros(rank + 1, rank + 1))
        self.register_buffer("cross", torch.zeros(rank + 1, size))
        self.register_buffer("rows", torch.zeros(()))

    @torch.no_grad()
    def add(self, states: Tensor, latents: Tensor, forget: bool = False) -> None:
        """`states` is (row, rank). `forget` lets rows from an older encoder fade."""
        design = nn.functional.pad(states.float(), (0, 1), value=1.0)
        self.rows.add_(len(design))
        weight = max(len(design) / float(self.rows), _BATCH_WEIGHT * forget)
        self.gram.lerp_(design.T @ design / len(design), weight)
        self.cross.lerp_(design.T @ latents.flatten(1).float() / len(design), weight)

    def solve(self, ridge: float) -> tuple[Tensor, Tensor, Tensor]:
        """latent = mean latent + (state - mean state) @ slopes, in that order."""
        gram, cross = self.gram.cpu().double(), self.cross.cpu().double()
        state, latent = gram[-1, :-1], cross[-1]
        covariance = gram[:-1, :-1] - state.outer(state) + ridge * torch.eye(len(state))
        slopes = torch.linalg.solve(covariance, cross[:-1] - state.outer(latent))
        return latent.to(self.gram), state.to(self.gram), slopes.to(self.gram)
