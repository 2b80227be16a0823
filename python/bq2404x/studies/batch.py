"""Runs a design many times, here on every core or in chunks on an executor."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from ..design import Design
from ..scenario import Scenario
from ..variables import OUTPUTS
from ..waveform import Floats

if TYPE_CHECKING:
    import pandas as pd

MAX_RUNS = 10_000_000
COLUMNS = [*_core.BATCH_COLUMNS, *(f"time_in_limit_{limit}" for limit in OUTPUTS["limit"].choices)]
_CHUNK_SECONDS = 0.7
"""The progress bar moves once a chunk, and new threads take some milliseconds to spread over the cores."""
_LARGEST_CHUNK = 50_000
_CHUNKS_IN_FLIGHT = 256

Rows = tuple[Floats, list[tuple[int, list[str]]]]
Job = tuple[Design, Scenario, Floats]
"""A design, a scenario and one row of values for each of its runs."""


def check_count(runs: int) -> None:
    if not 1 <= runs <= MAX_RUNS:
        raise ValueError(f"{runs:,} runs are not allowed: a batch has from 1 to {MAX_RUNS:,}")


def thread_count(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, int) or not 1 <= threads <= 1024:
        raise ValueError(f"threads = {threads!r} is not allowed: it must be a whole number from 1 to 1024")
    return threads


def run_chunk(design: Design, scenario: Scenario, names: list[str], values: Floats, threads: int = 1) -> Rows:
    """One row of `COLUMNS` for each row of `values`. It is at the top level so that a worker can import it."""
    native = design._native.replace(scenario._constants)
    return _core.batch(native, scenario._waveforms, scenario.duration, names, values, threads)


class Batch:
    """Collects the summaries of `runs` runs, with a progress bar once that takes a while."""

    def __init__(self, runs: int, executor: Executor | None, threads: int | None, progress: bool) -> None:
        check_count(runs)
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor = {executor!r} is not allowed: it must be a concurrent.futures executor")
        self.executor, self.threads = executor, thread_count(threads)
        self.rows = np.empty((len(COLUMNS), runs))
        self.warnings: dict[int, str] = {}
        self.progress = progress

    def run(self, jobs: list[Job], names: list[str], wait_for: Callable[[int], object] = lambda _: None) -> None:
        """Without an executor, `wait_for(count)` is called before a job's first `count` rows are read."""
        from tqdm import tqdm

        done = 0
        chunks = self._here(jobs, names, wait_for) if self.executor is None else self._on(self.executor, jobs, names)
        with tqdm(total=self.rows.shape[1], unit=" runs", delay=1, leave=False, disable=not self.progress) as bar:
            for rows, warnings in chunks:
                self.rows[:, done : done + len(rows)] = rows.T
                self.warnings |= {done + run: "; ".join(texts) for run, texts in warnings}
                done += len(rows)
                bar.update(len(rows))

    def _here(self, jobs: list[Job], names: list[str], wait_for: Callable[[int], object]) -> Iterator[Rows]:
        for design, scenario, values in jobs:
            start, size = 0, 32 * self.threads
            while start < len(values):
                wait_for(start + size)
                began = time.perf_counter()
                yield run_chunk(design, scenario, names, values[start : start + size], self.threads)
                start += size
                growth = min(_CHUNK_SECONDS / max(time.perf_counter() - began, 1e-6), 16)
                size = min(max(int(size * growth), self.threads), _LARGEST_CHUNK)

    def _on(self, executor: Executor, jobs: list[Job], names: list[str]) -> Iterator[Rows]:
        size = min(max(self.rows.shape[1] // 64, 16), 5000)
        pending: deque[Future[Rows]] = deque()
        try:
            for design, scenario, values in jobs:
                for start in range(0, len(values), size):
                    pending.append(executor.submit(run_chunk, design, scenario, names, values[start : start + size]))
                    if len(pending) >= _CHUNKS_IN_FLIGHT:
                        yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

    def frame(self, varied: "pd.DataFrame") -> "pd.DataFrame":
        """`varied`, then the summaries. Nothing large is copied, so a million runs stay within 1 GB."""
        import pandas as pd

        columns: dict[str, object] = {str(name): varied[name].to_numpy() for name in varied}
        columns |= dict(zip(COLUMNS, self.rows, strict=True))
        columns["state"] = pd.Categorical.from_codes(
            self.rows[COLUMNS.index("state")].astype(np.int8), pd.Index(OUTPUTS["state"].choices)
        )
        columns["terminations"] = self.rows[COLUMNS.index("terminations")].astype(int)
        columns["finished"] = ~np.isnan(self.rows[COLUMNS.index("t_done")])
        warnings = np.full(self.rows.shape[1], "", dtype=object)
        warnings[list(self.warnings)] = list(self.warnings.values())
        frame = pd.DataFrame(columns | {"warnings": pd.Series(warnings, dtype=object)}, copy=False)
        frame.attrs["varied"] = list(varied)
        return frame
