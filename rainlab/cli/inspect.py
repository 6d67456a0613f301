"""`rainlab inspect`: what is read from a file, every guess made, and what looks wrong."""

import argparse
import json
import re
import sys
from collections.abc import Iterable
from typing import Any, TextIO

import numpy as np

from rainlab.cli.data_presets import data_options, save_data_preset
from rainlab.covariates.screening import screened
from rainlab.data.days import Days
from rainlab.data.options import DataOptions
from rainlab.errors import RainlabError
from rainlab.reading.records import HoldsCovariate, read_covariate, read_in_full

_SITES_SHOWN = 40


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "rainlab inspect",
        description="Show what is read from a file, a quoted glob or a folder, and how.",
        epilog="For the options: rainlab plugins data",
    )
    parser.add_argument("words", nargs="+", metavar="FILE [data.KEY=VALUE ...]")
    parser.add_argument("--json", action="store_true", help="print JSON, with every site")
    parser.add_argument("--all", action="store_true", help="list every site")
    parser.add_argument("--covariate", action="store_true", help="read it as a covariate")
    parser.add_argument("--save", metavar="NAME", help="keep the options as the preset data=NAME")
    for word in arguments:
        if word.startswith("--") and (key := word[2:].split("=")[0]) in DataOptions.option_fields():
            raise RainlabError(f"The options of a file have no dashes: write data.{key}=VALUE.")
    given = parser.parse_intermixed_args(arguments)
    stated = data_options(given.words)
    options = DataOptions.from_options(stated)
    try:
        facts = _covariate_facts(options) if given.covariate else _rain_facts(options)
    except HoldsCovariate:
        facts = _covariate_facts(options)
    except RainlabError as error:
        if preview := getattr(error, "__notes__", None):
            _show([*preview, ""], sys.stderr)
        raise
    if given.json:
        print(json.dumps(facts, indent=2, ensure_ascii=False, allow_nan=False))
    else:
        _show(_rain_text(facts, given.all) if facts["kind"] == "rain" else _covariate_text(facts))
    if given.save:
        path = save_data_preset(given.save, {key: options.options[key] for key in stated})
        print(f"\nSaved {path}. Use it as data={given.save}.", file=sys.stderr)
    return 0


def _show(lines: Iterable[str], file: TextIO | None = None) -> None:
    # A name from a file must not be able to steer the terminal.
    print("\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines), file=file)


def _number(value: float) -> float | None:
    return float(f"{value:.7g}") if np.isfinite(value) else None


def _rain_facts(options: DataOptions) -> dict[str, Any]:
    reading = read_in_full(options)
    record, amounts, days = reading.record, reading.amounts, reading.record.days
    valid = ~np.isnan(amounts)
    counts, totals = valid.sum(axis=0), amounts.sum(axis=0, dtype=float, where=valid)
    firsts, lasts = valid.argmax(axis=0), len(days) - 1 - valid[::-1].argmax(axis=0)
    divisor = np.where(counts > 0, counts, np.nan)
    numbers = {name: record.rain[name].values for name in ("lat", "lon", "elevation")} | {
        "coverage": counts / len(days),
        "wet_fraction": (record.values > 0).sum(axis=0) / divisor,
        "mean_mm_per_day": totals / divisor,
        "max_mm": np.fmax.reduce(amounts, axis=0),
    }
    names = record.rain["name"].values
    return {
        "kind": "rain",
        "source": record.source,
        "sites": len(record.sites),
        "grid": list(record.grid.shape) if record.grid else None,
        "start": days.iso(0),
        "end": days.iso(-1),
        "days": len(days),
        "sequences": len(days.sequences),
        "calendar": days.calendar,
        "occurrence_only": record.occurrence_only,
        "valid_values": int(counts.sum()),
        "mean_mm_per_day": _number(totals.sum() / counts.sum()),
        "totals": len(record.totals),
        "first_lines": reading.preview,
        "notes": list(record.notes),
        "warnings": reading.warnings,
        "per_site": [
            {
                "id": str(site),
                "name": str(names[k]),
                "start": days.iso(firsts[k]) if counts[k] else None,
                "end": days.iso(lasts[k]) if counts[k] else None,
                "valid_values": int(counts[k]),
            }
            | {name: _number(column[k]) for name, column in numbers.items()}
            for k, site in enumerate(record.sites)
        ],
    }


def _covariate_facts(options: DataOptions) -> dict[str, Any]:
    if options.path is None:
        raise RainlabError("Name the file of the covariate.")
    data = read_covariate(options.path, options.variable)
    is_archive = "issued" in data.dims
    days = Days.of(data["issued"].values if is_archive else data)
    is_field = not set(data.dims) <= {"time", "feature"}
    if not is_field:  # Of a field, only the description is loaded.
        data = screened("NAME", data, None)
    features = data["feature"].values if "feature" in data.dims else [data.name or "forecasts"]
    return {
        "kind": "archive" if is_archive else "field" if is_field else "index",
        "source": options.path,
        "features": [str(feature) for feature in features],
        "shape": {str(dim): size for dim, size in data.sizes.items()},
        "start": days.iso(0),
        "end": days.iso(-1),
        "months": int(data.attrs.get("months", 0)),
        "valid_values": None if is_field else int(data.count()),
        "mean": None if is_field else _number(float(data.mean())),
        "notes": list(data.attrs.get("notes", ())),
    }


def _rain_text(facts: dict[str, Any], every_site: bool) -> list[str]:
    cells = " on a {} x {} grid".format(*facts["grid"]) if facts["grid"] else ""
    share = facts["valid_values"] / (facts["days"] * facts["sites"])
    mean = "" if facts["occurrence_only"] else f", mean {facts['mean_mm_per_day']:.4f} mm/day"
    lines = [
        facts["source"],
        f"  {facts['sites']:,} site(s){cells}, {facts['start']} to {facts['end']}",
        f"  {facts['days']:,} days in {facts['sequences']} sequence(s), "
        f"{facts['calendar']} calendar",
        f"  {facts['valid_values']:,} valid values ({share:.1%}){mean}",
        *(["", *facts["first_lines"]] if facts["first_lines"] else []),
        *_section("How it was read", facts["notes"]),
    ]
    sites = facts["per_site"]
    if not every_site and len(sites) > _SITES_SHOWN:
        sites = sorted(sites, key=lambda site: site["coverage"])[:10]
        title = f"Coverage: the 10 least complete of {facts['sites']:,} sites (--all lists all)"
    else:
        title = "Coverage"
    formats = {"id": "", "name": ".28", "lat": ".3f", "lon": ".3f", "start": "", "end": ""}
    formats |= {"coverage": ".1%", "wet_fraction": ".1%", "mean_mm_per_day": ".2f", "max_mm": ".1f"}
    rows = [["site", "name", "lat", "lon", "first", "last", "valid", "wet", "mm/day", "max mm"]]
    rows += [["-" if s[k] is None else format(s[k], f) for k, f in formats.items()] for s in sites]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(f"{cell:{'<' if k < 2 else '>'}{widths[k]}}" for k, cell in enumerate(row))
        for row in rows
    ]
    return lines + _section(title, table) + _section("Warnings", facts["warnings"] or ["None."])


def _covariate_text(facts: dict[str, Any]) -> list[str]:
    step = {0: "daily", 1: "monthly"}.get(facts["months"], f"{facts['months']}-month means")
    step = "as days of issue" if facts["kind"] == "archive" else step
    shape = ", ".join(f"{size:,} {dim}" for dim, size in facts["shape"].items())
    lines = [
        facts["source"],
        f"  A covariate {facts['kind']}, not daily rain: {', '.join(facts['features'])}",
        f"  {facts['start']} to {facts['end']}, {step} ({shape})",
    ]
    if facts["mean"] is not None:
        lines.append(f"  {facts['valid_values']:,} valid values, mean {facts['mean']:.4f}")
    return lines + _section("How it was read", facts["notes"])


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", title, *(f"  {line}" for line in lines)] if lines else []
