"""Run folders as read for a comparison: which can be ranked together, and what tells them apart."""

import json
import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rainlab.errors import RainlabError
from rainlab.registry import KINDS
from rainlab.report.summary import model_name
from rainlab.runs.jobs import Job
from rainlab.runs.run_folder import FOLDER_VERSION, MANIFEST, labels_of, read_json

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Run:
    folder: Path
    manifest: dict[str, Any]
    metrics: dict[str, float]
    job: Job | None

    @property
    def parameters(self) -> dict[str, Any]:
        return self.manifest["parameters"]

    @property
    def seconds(self) -> float:
        """As if it had run alone: the fits that it took from the cache count."""
        saved = self.manifest.get("cache", {}).get("seconds_saved", 0)
        return self.manifest["seconds"]["total"] + saved

    @property
    def blend(self) -> str:
        """For its name: how much of it is another model, if it logged `blend_share/MODEL`."""
        shares = {k: v for k, v in self.metrics.items() if k.startswith("blend_share/")}
        return "".join(f" ({share:.0%} {key.partition('/')[2]})" for key, share in shares.items())

    def ranking_conditions(self, score: str) -> dict[str, Any]:
        """What must agree for two runs to be ranked together by `score`."""
        data, name = self.manifest["data"], score.partition("/")[0]
        return {
            "data": data["hash"],
            "task": (self.manifest["task"], self.parameters.get("task.horizon")),
            "scored days": data["scored_hash"],
            "use of the scored days in the fit": "in_sample" in self.manifest["labels"],
            "use of covariates that no forecast could know": "perfect_prognosis"
            in self.manifest["labels"],
            "reference": self.parameters["reference"],
            f"options of {name}": json.dumps(self.manifest["score_options"].get(name)),
        }


def load_runs(folders: Sequence[Path]) -> list[Run]:
    """One folder that cannot be read does not keep the others from being compared."""
    runs = []
    for folder in folders:
        try:
            manifest = read_json(folder / MANIFEST)
            if manifest["format_version"] > FOLDER_VERSION:
                raise RainlabError("A newer rainlab wrote it.")
            manifest["labels"] = labels_of(manifest)
            job, metrics = Job.read(folder), read_json(folder / "metrics.json")
            runs.append(Run(folder, manifest, metrics, job if job and job.succeeded else None))
        except (RainlabError, OSError, KeyError) as error:
            log.warning("%s is left out: %s", folder, error)
    if not runs:
        raise RainlabError("There is no finished run to compare.")
    return _without_repeats(runs)


def comparable_groups(runs: Sequence[Run], score: str) -> list[list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[tuple(run.ranking_conditions(score).values())].append(run)
    return list(groups.values())


def why_apart(run: Run, other: Run, score: str) -> str:
    theirs = other.ranking_conditions(score)
    differing = [
        what for what, value in run.ranking_conditions(score).items() if value != theirs[what]
    ]
    if "data" in differing or "task" in differing:
        differing = [what for what in differing if what != "scored days"]  # That follows.
    return " and ".join(differing)


def varied_choices(runs: Sequence[Run]) -> list[dict[str, str]]:
    """For each run, its value of the keys that are not the same in all."""
    sweeps = {run.job.sweep.id if run.job and run.job.sweep else None for run in runs}
    if len(sweeps) == 1 and None not in sweeps:
        given = [_choices_that_acted(run) for run in runs]
        every = dict.fromkeys(key for choices in given for key in choices)
        keys = [key for key in every if len({choices.get(key) for choices in given}) > 1]
    else:
        given = [{key: _text(value) for key, value in run.parameters.items()} for run in runs]
        every = dict.fromkeys(key for choices in given for key in choices)
        keys = [key for key in every if _varies(key, given)]
    return [{key: choices[key] for key in keys if key in choices} for choices in given]


def run_names(runs: Sequence[Run], choices: Sequence[dict[str, str]]) -> list[str]:
    names = [
        (
            " ".join(f"{key}={value}" for key, value in own.items())
            or (run.job and run.job.name)
            or model_name(run.parameters)
        )
        + run.blend
        for run, own in zip(runs, choices, strict=True)
    ]
    counts = Counter(names)
    return [
        name if counts[name] == 1 else f"{name} ({'/'.join(run.folder.resolve().parts[-2:])})"
        for run, name in zip(runs, names, strict=True)
    ]


def _choices_that_acted(run: Run) -> dict[str, str]:
    """A run's parameters name only the parts that it used, which can depend on the record."""
    unused = set(KINDS) - {"metrics"} - run.parameters.keys()
    choices = run.job.choices if run.job else {}
    return {key: value for key, value in choices.items() if key.partition(".")[0] not in unused}


def _without_repeats(runs: list[Run]) -> list[Run]:
    """The same run counts once in a sweep, and a refitted copy gives way to its original."""
    originals = {run.manifest.get("key") for run in runs if "refitted" not in run.manifest}
    kept: dict[Any, Run] = {}
    for run in runs:
        key, sweep = run.manifest.get("key"), run.job and run.job.sweep
        if "refitted" not in run.manifest or run.manifest["refitted"]["key"] not in originals:
            kept.setdefault((sweep.id, key) if sweep and key else run.folder, run)
    return list(kept.values())


def _varies(key: str, given: Sequence[dict[str, str]]) -> bool:
    """An option that differs only because its component does is no choice of its own."""
    owner = key.partition(".")[0]
    if owner == "covariates":
        return len({choices.get(key) for choices in given}) > 1
    values = defaultdict(set)
    for choices in given:
        if key in choices:
            values[choices.get(owner) if owner != key else None].add(choices[key])
    return any(len(seen) > 1 for seen in values.values())


def _text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    return text if len(text) <= 40 else f"{text[:12]}...{text[-25:]}"
