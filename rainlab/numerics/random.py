"""Random streams that are named, so that no result depends on the order of work."""

import hashlib

import numpy as np

from rainlab.errors import RainlabError


def spawn(seed: int, *purpose: str | int) -> np.random.Generator:
    """The generator for one purpose under one seed."""
    if seed < 0:
        raise RainlabError(f"A seed must be zero or more, not {seed}.")
    digest = hashlib.sha256("\0".join(map(str, purpose)).encode()).digest()
    key = tuple(np.frombuffer(digest, dtype="<u4", count=4).tolist())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
