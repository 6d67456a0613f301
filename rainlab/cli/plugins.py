"""`rainlab plugins`: what is installed, and the options of each component."""

import argparse
import json
import typing

from rainlab.covariates.fields import FieldReduction
from rainlab.covariates.indices import IndexReduction
from rainlab.data.options import DataOptions
from rainlab.errors import unknown
from rainlab.evaluation.splits import SPLITS
from rainlab.evaluation.tasks import TASKS
from rainlab.interfaces.forecaster import Forecaster
from rainlab.options import Options, describe_type
from rainlab.registry import Registration, registry


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("rainlab plugins", description="List the components.")
    parser.add_argument(
        "name",
        nargs="?",
        help="show the options of a component, a kind, data, covariates, task or split",
    )
    name = parser.parse_args(arguments).name
    print(_listing() if name is None else _details(name))
    return 0


def _listing() -> str:
    lines = []
    for kind, entries in registry().entries.items():
        lines.append(kind)
        lines += [f"  {name:<19} {_about(entries[name])}" for name in sorted(entries)]
    return "\n".join([*lines, "", "For options: rainlab plugins NAME"])


def _about(entry: Registration) -> str:
    component = entry.component
    notes = [] if entry.package == "rainlab" else [f"from {entry.package} {entry.version}"]
    if issubclass(component, Forecaster):
        notes.append(", ".join(component.tasks()))
    if reason := component.needs.missing_packages():
        notes.append(f"unavailable: {reason}")
    return component.summary() + (f" [{'; '.join(notes)}]" if notes else "")


def _details(name: str) -> str:
    catalogue: list[tuple[str, str, str, type[Options]]] = [
        ("data", "data", "data", DataOptions),
        ("covariates", "index", "An index or a table, beside path and variable", IndexReduction),
        ("covariates", "field", "A gridded field, beside path and variable", FieldReduction),
        *((c.kind, c.name, f"{c.kind}={c.name}", c) for c in TASKS.values()),
        *((c.kind, c.name, f"{c.kind}={c.name}", c) for c in SPLITS.values()),
    ]
    for kind, entries in registry().entries.items():
        catalogue += [
            (kind, n, f"{kind}={n}: {_about(e)}", e.component) for n, e in entries.items()
        ]
    blocks = [
        "\n".join([title, *_option_lines(options)])
        for kind, own_name, title, options in catalogue
        if name in (kind, own_name)
    ]
    if not blocks:
        raise unknown("component or kind", name, {word for row in catalogue for word in row[:2]})
    return "\n\n".join(blocks)


def _option_lines(options: type[Options]) -> list[str]:
    hints, defaults = typing.get_type_hints(options), options.defaults()
    lines = []
    for name, field in options.option_fields().items():
        if "part" in field.metadata:
            lines.append(f"  {field.metadata['part']}=NAME\n      A part, chosen by its own group")
        else:
            default = json.dumps(defaults[name], separators=(",", ":")).replace('"', "")
            about = f"{field.metadata.get('help', '')} ({describe_type(hints[name])})".strip()
            lines.append(f"  {options.key(name)}={default}\n      {about}")
    return lines
