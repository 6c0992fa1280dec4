"""The files of past jobs. Each search writes its own, whole or not at all, so several may share a folder."""

import hashlib
import io
import logging
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpforce.problems.space import Space
from gpforce.storage.atomic import write_file
from gpforce.storage.format import FORMAT
from pso_core.inputs.errors import InputError, RunError, shown

_MOST_JOBS, _MOST_NUMBERS = 100, 10**7
"""Only the latest are read."""

log = logging.getLogger(__name__)


class Job(NamedTuple):
    """Points are rows. A reply is a row of residuals, or else of the value alone."""

    solution: np.ndarray
    landmarks: np.ndarray
    """The points that the jobs of a folder share, by which they are compared."""
    landmark_replies: np.ndarray
    """At the first of those."""
    points: np.ndarray
    residuals: np.ndarray
    """These two are a selection of a fit's trials."""


def _read(path: Path, variables: int) -> Job:
    with np.load(path, allow_pickle=False) as stored:
        job, is_known = Job(*(stored[name].astype(float) for name in Job._fields)), stored["format"] <= FORMAT
    (told, width), (landmarks, _) = job.landmark_replies.shape, job.landmarks.shape
    shapes = (variables,), (landmarks, variables), (told, width), (len(job.points), variables), (len(job.points), width)
    if not (is_known and 2 <= told <= landmarks and shapes == tuple(each.shape for each in job)):
        raise ValueError
    return Job(*map(np.asarray_chkfinite, job))


class JobFolder:
    def __init__(self, path: Any, space: Space, began: int) -> None:
        """Reads the latest jobs that have these variables, whatever their bounds. `jobs` has the oldest first.

        Those after the time `began` are left out, so that a resumed search meets neither itself nor other new ones.
        """
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"past_jobs must be the path of a folder, not {shown(path)}")
        folder, prefix = Path(path).expanduser().absolute(), hashlib.sha256(space.numbering.encode()).hexdigest()[:8]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            names = sorted(each.name for each in folder.iterdir() if each.name.endswith(".job.npz"))
            names = [name for name in names if name < f"{began:020}"]
        except OSError as error:
            raise InputError(f"past_jobs needs a folder, and {folder} cannot be used: {error.strerror}") from None
        self._folder, self._ending, self._began = folder, f"{prefix}.job.npz", began
        self.count, self.damaged, self.jobs, numbers = len(names), 0, list[Job](), 0
        for name in [name for name in names if name.endswith(self._ending)][: -_MOST_JOBS - 1 : -1]:
            if numbers > _MOST_NUMBERS:
                break
            try:
                self.jobs.insert(0, job := _read(folder / name, len(space)))
                numbers += job.residuals.size
            except Exception:  # NumPy, zipfile and zlib each have errors of their own.
                self.damaged += 1

    def add(self, job: Job, first_trial: bytes) -> None:
        """In place of a job that began with the same trial, as a resumed one does. A full disk costs no result."""
        name = f"{hashlib.sha256(first_trial).hexdigest()[:12]}-{self._ending}"
        arrays: dict[str, Any] = job._asdict()
        np.savez(content := io.BytesIO(), format=FORMAT, **arrays)
        try:
            write_file(path := self._folder / f"{self._began:020}-{name}", content.getvalue())
            for earlier in self._folder.glob(f"*-{name}"):
                if earlier < path:
                    earlier.unlink(missing_ok=True)
        except (InputError, RunError, OSError) as error:
            log.warning("This job was not added to the past jobs: %s", error)
