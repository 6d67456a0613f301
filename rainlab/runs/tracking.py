"""Run folders as MLflow runs. All is read from the folder, so logging can be done later."""

import json
import re
import time
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from rainlab.errors import RainlabError
from rainlab.evaluation.metric_choice import DAILY_OBJECTIVE
from rainlab.report.summary import model_name
from rainlab.runs.jobs import Job, Sweep, failure
from rainlab.runs.locks import locked
from rainlab.runs.logs import without_passwords
from rainlab.runs.run_folder import MANIFEST, objective_of, read_json
from rainlab.runs.sqlite_store import TrackingError, keep_artifacts_beside, known_revisions
from rainlab.runs.tracking_store import Store, quiet_mlflow
from rainlab.storage.serialisation import fingerprint

_RUN_ARTIFACTS = ("report.html", "figures", "config.yaml", "metrics.json", "scores.csv", "run.log")
_SWEEP_ARTIFACTS = ("comparison.html", "leaderboard.csv", "figures", "optimization_results.yaml")
_RANKED_BY, _RUNS_IN_VIEW = "ranked_by", 50
# Within the limits of every MLflow server since 2.0.
_LONGEST_KEY, _LONGEST_VALUE, _LONGEST_NOTE = 250, 500, 4900


def log_run(store: Store, folder: Path, experiment: str | None = None) -> bool:
    """Log a finished or failed run, unless the store has it. Returns whether it was new."""
    job = Job.read(folder) or _job_of_result(folder)
    return _guarded(store, lambda client: _Logger(client, store, experiment).run(job, folder))


def log_sweep(
    store: Store,
    sweep: Sweep,
    folder: Path,
    status: str = "RUNNING",
    summary: str = "",
    experiment: str | None = None,
) -> None:
    """Create a sweep's parent run, or close it with its leaderboard."""
    _guarded(
        store,
        lambda client: _Logger(client, store, experiment).sweep(sweep, folder, status, summary),
    )


def opening_view(store: Store) -> str:
    """The UI's page, after `#`, that lists the latest experiment's runs with their ranking score.

    The store is brought up to date on the way.
    """
    return _guarded(store, _save_view)


def _save_view(client: Any) -> str:
    groups = [group.experiment_id for group in client.search_experiments()]
    runs = client.search_runs(groups, max_results=_RUNS_IN_VIEW) if groups else []
    # Without the workflow the UI opens on its pages for language models.
    workflow = "workflowType=machine_learning"
    if not runs:
        return f"/experiments?{workflow}"
    group = runs[0].info.experiment_id
    own = [run for run in runs if run.info.experiment_id == group and run.data.metrics]
    scores = dict.fromkeys(run.data.tags.get(_RANKED_BY, DAILY_OBJECTIVE) for run in own)
    columns = [*(f"metrics.`{name}`" for name in scores), "params.`forecaster`", "params.`task`"]
    name = "attributes.`Run Name`"
    view = {
        "selectedColumns": columns,
        "columnOrder": [name, *columns],
        "columnWidths": {name: 330},
    }
    client.set_experiment_tag(group, "mlflow.sharedViewState.rainlab", json.dumps(view))
    return f"/experiments/{group}/runs?{workflow}&viewStateShareKey=rainlab"


def load_mlflow(store: Store) -> None:
    """The slow imports of logging to `store`, which is not touched."""
    quiet_mlflow()
    import mlflow

    if store.file:
        import mlflow.store.tracking.sqlalchemy_store  # noqa: F401

        known_revisions()


def _job_of_result(folder: Path) -> Job:
    """For a run folder that has lost its `job.json`."""
    return Job(id=fingerprint(read_json(folder / MANIFEST)), ended=time.time())


def _guarded(store: Store, work: Any) -> Any:
    try:
        with store.client() as client:
            return work(client)
    except RainlabError:
        raise
    except Exception as error:  # MLflow lets through the errors of requests, SQLAlchemy and more.
        reason = without_passwords(str(error).strip().partition("\n")[0])
        if "Max retries exceeded" in reason:
            reason = "the server does not answer"
        raise TrackingError(f"Cannot log to MLflow at {store}: {reason[:300]}") from error


class _Logger:
    def __init__(self, client: Any, store: Store, experiment: str | None) -> None:
        self.client, self.store, self.experiment = client, store, experiment

    def run(self, job: Job, folder: Path) -> bool:
        group = self._experiment_id(self.experiment or job.experiment)
        run = self._find(group, job.id)
        if run and (run.info.status != "RUNNING" or _was_deleted(run)):
            return False
        error = failure(job, folder)
        manifest = {} if error else read_json(folder / MANIFEST)
        if run is None:
            name = job.name or (model_name(manifest["parameters"]) if manifest else "failed run")
            parent = job.sweep and self._parent(job.sweep, folder.parent)
            tags = {"mlflow.parentRunId": parent.info.run_id} if parent else {}
            prefix = "".join(f"[{word}] " for word in _label_words(manifest))
            run = self._create(group, job, prefix + name, folder, tags)
        run_id = run.info.run_id
        if error:
            tags = {"error": error, "mlflow.note.content": _verbatim(error)}
            self._log(run_id, job, job.choices, {}, tags)
        else:
            self._log_result(run_id, job, manifest, read_json(folder / "metrics.json"))
        self._log_files(run_id, folder, ("run.log",) if error else _RUN_ARTIFACTS)
        status = "FAILED" if job.error else "KILLED" if error else "FINISHED"
        self.client.set_terminated(run_id, status, _milliseconds(job.ended or time.time()))
        return True

    def sweep(self, sweep: Sweep, folder: Path, status: str, summary: str) -> None:
        run = self._parent(sweep, folder)
        run_id = run.info.run_id
        if status != "RUNNING" and not _was_deleted(run):
            if summary:
                self.client.set_tag(run_id, "mlflow.note.content", _verbatim(summary))
            self._log_first_score(run_id, folder)
            self._log_files(run_id, folder, _SWEEP_ARTIFACTS)
            self.client.set_terminated(run_id, status)

    def _log_first_score(self, run_id: str, folder: Path) -> None:
        """The UI folds a sweep's runs away, so their parent shows the first one's score."""
        with suppress(OSError, ValueError, KeyError, IndexError):
            board = pd.read_csv(folder / "leaderboard.csv")
            if board["table"].nunique() == 1:
                score = board["ranked_by"][0]
                self.client.log_metric(run_id, _key(score), float(board[score][0]))
                self.client.set_tag(run_id, _RANKED_BY, _key(score))

    def _log_result(
        self, run_id: str, job: Job, manifest: Mapping[str, Any], scores: Mapping[str, float]
    ) -> None:
        from mlflow.entities import Dataset, DatasetInput

        data = manifest["data"]
        series = dict(manifest["curves"])
        # A curve never takes the place of a score of the same name.
        series = {f"curve/{k}" if k in scores else k: curve for k, curve in series.items()}
        single = dict(scores) | {f"seconds/{k}": v for k, v in manifest["seconds"].items()}
        tags = {f"data.{key}": value for key, value in data.items()}
        tags |= {f"version.{name}": value for name, value in manifest["versions"].items()}
        compare = job.sweep.compare if job.sweep else {}
        ranking = compare.get("metric") or compare.get("objective") or objective_of(manifest)
        tags[_RANKED_BY] = _key(ranking)
        if notes := [*manifest["labels"].values(), *manifest["warnings"]]:
            tags["mlflow.note.content"] = _verbatim("\n".join(notes))
        if words := _label_words(manifest):
            tags["label"] = ", ".join(words)
        parameters = manifest["parameters"] | {"case": job.choices.get("case")}
        parameters = {k: v for k, v in parameters.items() if k != "case" or v}
        self._log(run_id, job, parameters, series | {k: [v] for k, v in single.items()}, tags)
        name = _text(Path(data["source"]).name or data["source"])
        source = json.dumps({"uri": _text(data["source"])})
        self.client.log_inputs(run_id, [DatasetInput(Dataset(name, data["hash"], "local", source))])

    def _log(
        self,
        run_id: str,
        job: Job,
        parameters: Mapping[str, Any],
        series: Mapping[str, list[float]],
        tags: Mapping[str, Any],
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        when = _milliseconds(job.ended or job.started)
        # The client cuts a long batch into pieces that a server accepts.
        self.client.log_batch(
            run_id,
            [
                Metric(_key(name), float(value), when, step)
                for name, values in series.items()
                for step, value in enumerate(values)
            ],
            [Param(_key(name), _text(value)) for name, value in parameters.items()],
            [RunTag(_key(name), _text(value, 5000)) for name, value in tags.items()],
        )

    def _log_files(self, run_id: str, folder: Path, names: tuple[str, ...]) -> None:
        for path in (folder / name for name in names):
            if path.is_dir():
                self.client.log_artifacts(run_id, str(path), path.name)
            elif path.is_file():
                self.client.log_artifact(run_id, str(path))

    def _parent(self, sweep: Sweep, near: Path) -> Any:
        group = self._experiment_id(self.experiment or sweep.experiment)
        # An SQLite store is already locked.
        with nullcontext() if self.store.file else locked(near / ".mlflow.lock"):
            return self._find(group, sweep.id) or self._create(group, sweep, sweep.name, near, {})

    def _create(
        self, group: str, note: Job | Sweep, name: str, folder: Path, tags: dict[str, str]
    ) -> Any:
        tags = tags | {
            "rainlab.id": note.id,
            "folder": _text(str(folder.resolve()), 5000),
            "command": _text(note.command, 5000),
            "mlflow.source.name": "rainlab",
        }
        return self.client.create_run(group, _milliseconds(note.started), tags, _text(name, 250))

    def _find(self, group: str, identity: str) -> Any:
        """Deleted runs count, so that logging again does not bring them back."""
        from mlflow.entities import ViewType

        found = self.client.search_runs(
            [group], f"tags.`rainlab.id` = '{identity}'", ViewType.ALL, 1
        )
        return found[0] if found else None

    def _experiment_id(self, name: str) -> str:
        from mlflow.exceptions import MlflowException

        if (found := self.client.get_experiment_by_name(name)) is None:
            artifacts = self.store.artifacts and self.store.artifacts.as_uri()
            # Tells the UI that the experiment holds runs, not traces of a language model.
            kind = {"mlflow.experimentKind": "custom_model_development"}
            try:
                return self.client.create_experiment(name, artifacts, kind)
            except MlflowException as error:
                if error.error_code != "RESOURCE_ALREADY_EXISTS":
                    raise
                found = self.client.get_experiment_by_name(name)
        if found.lifecycle_stage != "active":
            raise TrackingError(
                f"Cannot log to MLflow at {self.store}: its experiment '{name}' was deleted. "
                "Restore it, or choose another name"
            )
        # An experiment made in the UI sends artifacts to that server, which a run has no way to.
        if self.store.file and found.artifact_location.startswith("mlflow-artifacts:"):
            keep_artifacts_beside(self.store.file, found.experiment_id)
        return found.experiment_id


def _was_deleted(run: Any) -> bool:
    return run.info.lifecycle_stage != "active"


def _label_words(manifest: Mapping[str, Any]) -> list[str]:
    return [text.partition(":")[0] for text in manifest.get("labels", {}).values()]


def _milliseconds(seconds: float) -> int:
    return int(seconds * 1000)


def _key(name: str) -> str:
    """MLflow takes few characters in a name, and nothing that looks like an odd path."""
    parts = re.sub(r"[^\w\-. /]", "_", name).split("/")
    return "/".join(part if part.strip(".") else "_" for part in parts).lstrip(".")[:_LONGEST_KEY]


def _text(value: Any, longest: int = _LONGEST_VALUE) -> str:
    """A long value ends in its hash, so that two which differ still do."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= longest else f"{text[: longest - 13]}... #{fingerprint(text)[:8]}"


def _verbatim(text: str) -> str:
    """The UI reads a note as Markdown, in which an indented block stays text."""
    return "\n".join(f"    {line}" for line in text.splitlines())[:_LONGEST_NOTE]
