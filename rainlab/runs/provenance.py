"""Hashes of the code behind a result. A version number alone would miss an author's edits."""

import hashlib
import importlib
import re
import sys
import uuid
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from rainlab.interfaces.component import Component
from rainlab.registry import registry
from rainlab.storage.serialisation import fingerprint

#: What a fit can call in the core.
FIT_CORE = (
    "rainlab.covariates",
    "rainlab.data",
    "rainlab.interfaces",
    "rainlab.numerics",
    "rainlab.options",
    "rainlab.storage.serialisation",
)


def code_hash(
    components: Iterable[Component], core: Iterable[str] = FIT_CORE, parts: bool = True
) -> str:
    """Of `core`, the packages of the components and their parts, and the libraries they require."""
    modules, distributions = set(core), {"rainlab"}
    if parts:
        components = [part for whole in components for part in whole.with_parts()]
    for component in components:
        packages = {base.__module__.partition(".")[0] for base in type(component).__mro__}
        modules |= packages - {"rainlab", *sys.stdlib_module_names}
        distributions.update(component.needs.packages)
        if entry := registry().entries[component.kind].get(component.name):
            distributions.update([entry.package, *_requirements(entry.package)])
    return fingerprint(
        {name: _source_hash(name) for name in sorted(modules)},
        {name: _version(name) for name in sorted(distributions)},
    )


@cache
def _source_hash(name: str) -> str:
    module = importlib.import_module(name)
    if folders := getattr(module, "__path__", None):
        files = [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))]
    elif file := getattr(module, "__file__", None):
        files = [Path(file)]
    else:
        return uuid.uuid4().hex  # A notebook has no file to tell whether it has changed.
    return hashlib.sha256(b"\0".join(f.read_bytes() for f in files if f.is_file())).hexdigest()


@cache
def _requirements(distribution: str) -> list[str]:
    try:
        lines = metadata.requires(distribution) or []
    except metadata.PackageNotFoundError:
        return []
    return [re.split(r"[^\w.-]", line)[0] for line in lines if "extra ==" not in line]


@cache
def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "unknown"
