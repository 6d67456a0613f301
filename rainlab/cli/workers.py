"""Hydra's joblib launcher, with a pool of its own for each worker, so that one may die alone."""

import io
import logging
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn, JobStatus
from omegaconf import open_dict
from tqdm import tqdm

from rainlab.cli.job import record_lost_job
from rainlab.cli.status import say
from rainlab.cli.workarounds import replaced
from rainlab.errors import RainlabError

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# A worker whose parent was killed leaves after this long.
_IDLE_SECONDS = 300
_DIED = (
    "Its process died, most likely for lack of memory. Lower members, or crop the record with "
    "data.bbox, data.years or data.months."
)
log = logging.getLogger(__name__)


@dataclass
class _Task:
    number: int
    overrides: Sequence[str]
    pool: Any = None
    started: float = 0.0


@contextmanager
def surviving_workers(job_ended: Callable[[Path], None]) -> Iterator[None]:
    """Inside this, `hydra/launcher=joblib` runs on them. `job_ended` gets each job's folder."""
    from hydra_plugins.hydra_joblib_launcher.joblib_launcher import JoblibLauncher

    def launch(launcher: Any, batch: Any, initial_job_idx: int) -> list[JobReturn]:
        return workers.launch(launcher, batch, initial_job_idx)

    with closing(_Workers(job_ended)) as workers, replaced(JoblibLauncher, "launch", launch):
        yield


class _Workers:
    """They stay from one batch of a search to the next."""

    def __init__(self, job_ended: Callable[[Path], None]) -> None:
        self.job_ended = job_ended
        self.pools: list[Any] = []

    def launch(
        self, launcher: Any, batch: Sequence[Sequence[str]], first_number: int
    ) -> list[JobReturn]:
        from joblib import effective_n_jobs

        if launcher.joblib["n_jobs"] == 0:
            raise RainlabError("hydra.launcher.n_jobs cannot be 0. -1 is one for each core.")
        width = min(effective_n_jobs(launcher.joblib["n_jobs"]), len(batch))
        tasks = [_Task(number, overrides) for number, overrides in enumerate(batch, first_number)]
        results = self._run(launcher, tasks, width)
        if lost := [task for task in tasks if task.number not in results]:
            self.close()  # All of the memory, for one at a time.
            results |= self._run(launcher, lost, 1)
        return [results[task.number] for task in tasks]

    def close(self) -> None:
        while self.pools:
            self.pools.pop().shutdown(kill_workers=True)

    def _run(self, launcher: Any, tasks: list[_Task], width: int) -> dict[int, JobReturn]:
        """A job whose worker died beside others has no result: they may have been the cause."""
        waiting, results, limit = deque(tasks), {}, launcher.joblib.get("timeout")
        running: dict[Future[Any], _Task] = {}
        ended: list[Path] = []
        while waiting or running or ended:
            while waiting and len(running) < width:
                task = waiting.popleft()
                busy = [other.pool for other in running.values()]
                running[self._submit(launcher, task, busy, width)] = task
            while ended:  # Only now, so that no worker waits for MLflow.
                self.job_ended(ended.pop(0))
            wait(running, limit and 1, FIRST_COMPLETED)
            for future, task in list(running.items()):
                overdue = limit and time.monotonic() - task.started > limit
                if not (future.done() or overdue):
                    continue
                del running[future]
                if future.done() and not isinstance(future.exception(), BrokenExecutor):
                    results[task.number], folder, out, err = future.result()
                    _repeat(out, err)
                    ended.append(folder)
                    continue
                self.pools.remove(task.pool)
                task.pool.shutdown(kill_workers=True)
                if overdue or width == 1:
                    reason = f"It exceeded hydra.launcher.timeout={limit} s." if overdue else _DIED
                    results[task.number] = _lost(launcher, task, reason)
        return results

    def _submit(self, launcher: Any, task: _Task, busy: list[Any], width: int) -> Future[Any]:
        task.pool = next((pool for pool in self.pools if pool not in busy), None)
        if task.pool is None:
            self.pools.append(_new_pool(width))
            task.pool = self.pools[-1]
        task.started = time.monotonic()
        shared = launcher.hydra_context, launcher.config, launcher.task_function
        try:
            return task.pool.submit(
                _execute, task.number, task.overrides, *shared, Singleton.get_state()
            )
        except BrokenExecutor:  # It died between two jobs.
            self.pools.remove(task.pool)
            return self._submit(launcher, task, busy, width)


def _new_pool(width: int) -> Any:
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    threads = str(max(1, cpu_count() // width))
    limits = {name: os.environ.get(name, threads) for name in _THREAD_LIMITS}
    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, env=limits)


def _execute(*arguments: Any) -> tuple[JobReturn, Path, str, str]:
    """In a worker. What the job prints goes back with it: the terminal has one writer."""
    from hydra_plugins.hydra_joblib_launcher._core import execute_job

    # tqdm's own lock is a semaphore, whose leak would be reported when the worker is stopped.
    tqdm.set_lock(threading.RLock())
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        result = execute_job(*arguments)
    assert result.hydra_cfg is not None
    return result, Path(result.hydra_cfg.hydra.runtime.output_dir), out.getvalue(), err.getvalue()


def _repeat(out: str, err: str) -> None:
    for line in err.splitlines():
        if line.startswith("Warning: "):
            log.warning("%s", line.removeprefix("Warning: "))  # Once, for all workers.
        else:
            say(line, sys.stderr)
    if out:
        say(out.rstrip("\n"))


def _lost(launcher: Any, task: _Task, reason: str) -> JobReturn:
    loader = launcher.hydra_context.config_loader
    config = loader.load_sweep_config(launcher.config, list(task.overrides))
    with open_dict(config):
        config.hydra.job.id = f"{config.hydra.job.name}_{task.number}"
        config.hydra.job.num = task.number
    HydraConfig.instance().set_config(config)
    result = JobReturn(overrides=task.overrides, status=JobStatus.COMPLETED)
    result.return_value = record_lost_job(config, reason)
    return result
