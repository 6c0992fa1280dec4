"""Keep a search's log in a file, and refuse the file of another problem."""

import json
import math
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gpforce.optimize.resuming.log import Log
from gpforce.problems.evaluation import feasible_values
from gpforce.storage.format import FORMAT, require_readable
from gpforce.storage.growing_file import GrowingFile, read_growing_file
from pso_core.inputs.errors import InputError, shown

METHOD = "method or its options"
_KIND = "gpforce search"
_WAY_OUT = "Delete it or choose another path to start anew."


def _stored(replies: list[Any]) -> list[Any]:
    """JSON has no NaN or infinity, so those are spelled out."""
    return [_stored(each) if isinstance(each, list) else each if math.isfinite(each) else str(each) for each in replies]


def _loaded(replies: list[Any]) -> list[Any]:
    return [_loaded(each) if isinstance(each, list) else float(each) for each in replies]


def _repeats(now: np.ndarray, then: np.ndarray, again: np.ndarray) -> bool:
    """Whether a number that differs from the record comes out the same once more, so that noise is not the cause."""
    has_changed = ~np.isclose(now, then, rtol=1e-12, atol=0)
    return again.shape != now.shape or bool((has_changed & ((again == now) | (again == then))).any())


class Checkpoint:
    def __init__(self, path: Any) -> None:
        """Reads the file, if there is one."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"checkpoint must be the path of a file, not {shown(path)}")
        self.path = Path(path).expanduser().absolute()  # The objective may change the working folder.
        self.log, self.budgets = Log(), list[int]()
        self.best: dict[str, Any] = {}
        """The best point and its value, for people to read and for a search that cannot be replayed."""
        self.handover: dict[str, Any] = {}
        """The calls and the best point of an earlier release's search, which this one goes on from."""
        self._heading, self._entries = self._read()
        self._file: GrowingFile | None = None
        self._load()

    def _load(self) -> None:
        for entry in self._entries:
            if "handover" in entry:
                self.log, self.handover = Log(), entry["handover"]
            self.budgets, self.best = entry.get("budgets", self.budgets), entry.get("best", self.best)
            for name, replies in self.log.replies.items():
                checksums, stored = entry.get(name, ([], []))
                replies.checksums += checksums
                replies.replies += _loaded(stored)
            self.log.events += entry.get("events", [])
        self._saved_events = len(self.log.events)
        self._saved = {name: len(replies.checksums) for name, replies in self.log.replies.items()}

    def hand_over(self) -> bool:
        """Set aside the log of an earlier release, whose search has since been corrected. False if it is not one."""
        if self._heading["format"] == FORMAT:
            return False
        calls = len(self.log.objective.checksums)
        handover = {"calls": calls, "x": self.best["x"]} if self.best else {}
        self._entries.append({"handover": handover, "budgets": []})
        self._heading["format"] = FORMAT
        self._load()
        return True

    def _read(self) -> tuple[dict[str, Any], list[Any]]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            data = self.path.read_bytes() if self.path.exists() else b""
        except OSError as error:
            raise InputError(f"the checkpoint {self.path} cannot be used: {error.strerror}") from None
        if not data:
            return {}, []
        heading, entries = read_growing_file(data)
        if isinstance(heading, dict) and heading.get("kind") == _KIND:
            require_readable(heading.get("format"), self.path)
            if isinstance(heading.get("problem"), dict) and isinstance(heading.get("seed"), int):
                return heading, entries
        raise InputError(f"{self.path} is not the checkpoint of a search, or its beginning is damaged. {_WAY_OUT}")

    @property
    def seed(self) -> int | None:
        return self._heading.get("seed")

    @property
    def method(self) -> str | None:
        return self._heading.get("problem", {}).get(METHOD)

    def refusal(self, reason: str) -> InputError:
        start = f" Its best point is x0={self.best['x']}." if self.best else ""
        return InputError(f"the checkpoint {self.path} {reason}. {_WAY_OUT}{start}")

    def require_same(self, problem: dict[str, Any], seed: int) -> None:
        """`problem` has an entry for each argument that must not change."""
        then = {**self._heading.get("problem", {}), "rng": self.seed}
        now = {**json.loads(json.dumps(problem)), "rng": seed}
        if self._heading and (changed := [name for name in now if now[name] != then.get(name)]):
            raise self.refusal(f"is of another problem or search: it differs in {', '.join(changed)}")
        self._heading = self._heading or {"kind": _KIND, "format": FORMAT, "seed": seed, "problem": problem}

    def has_changed(self, name: str, fingerprint: str) -> bool:
        """Whether a function's code or data differs from that on record, which it then replaces."""
        then, self._heading[name] = self._heading.get(name), fingerprint
        return bool(self._entries) and then != fingerprint

    def require_same_objective(self, reply_at: Callable[[np.ndarray], np.ndarray], least_violating: np.ndarray) -> None:
        """Code or data that has changed may be the same function still. Its reply at the best point decides."""
        point = np.array(self.best["x"]) if self.best else least_violating
        stored = self.log.reply_at(point)
        then = np.array(stored if isinstance(stored, list) else [self.best.get("fun", np.nan)])
        if not np.isfinite(then).all():
            return
        now = reply_at(point.copy())
        if now.shape == then.shape and np.allclose(now, then, rtol=1e-12, atol=0):
            return
        if now.shape != then.shape or not np.isfinite(now).all() or _repeats(now, then, reply_at(point.copy())):
            if math.isclose(now[0], then[0], rel_tol=1e-12):
                raise self.refusal("is of another problem: the objective's constraints gave other values")
            raise self.refusal(f"is of another objective: its best value was {then[0]}, and is now {now[0]}")
        warnings.warn(f"the objective is noisy and may have changed since {self.path} was written", stacklevel=2)

    def begin(self, budgets: list[int]) -> None:
        """Write the file, which also shows that it can be written before any evaluation is made."""
        if budgets != self.budgets:
            self._entries.append({"budgets": budgets})
        self._file, self._entries = GrowingFile(self.path, self._heading, self._entries), []

    def save(self, points: np.ndarray, values: np.ndarray) -> None:
        """Add what the log has gained, which ends with the objective's `values` at `points`."""
        entry: dict[str, Any] = {}
        for name, replies in self.log.replies.items():
            if (saved := self._saved[name]) < len(replies.checksums):
                entry[name] = replies.checksums[saved:], _stored(replies.replies[saved:])
                self._saved[name] = len(replies.checksums)
        if events := self.log.events[self._saved_events :]:
            entry["events"] = [[kind, first, _stored([second])[0]] for kind, first, second in events]
            self._saved_events = len(self.log.events)
        finite = np.where(np.isfinite(values := feasible_values(values)), values, np.inf)
        if finite.min(initial=np.inf) < self.best.get("fun", np.inf):
            entry["best"] = self.best = {"x": points[finite.argmin()].tolist(), "fun": float(finite.min())}
        if entry and self._file:
            self._file.append(entry)
