"""The optimizers of a study, found, labelled and given their options."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpforce.benchmarking.study.settings import LONGEST_LABEL, Entry
from gpforce.external.base import External
from gpforce.external.user_optimizer import FUNCTION_MARK, UserOptimizer, names_python_file
from gpforce.optimize.algorithms import Algorithm, Auto, StartedForce
from gpforce.optimize.methods import Method, find_method
from gpforce.registry.plugins import load_optimizer_plugin, optimizer_plugin_names
from gpforce.support.escaping import one_line
from pso_core.force import Force
from pso_core.inputs.errors import InputError, find_name, shown, suggestion
from pso_core.inputs.settings import flattened
from pso_core.optimizers.parts import ForceMove, Optimizer


@dataclass(frozen=True)
class StudyOptimizer:
    label: str
    method: Method | UserOptimizer
    entry: Entry

    def method_on(self, function: str) -> Method | UserOptimizer:
        return self.method.with_options(self.entry.options_on.get(function, {}))

    @property
    def settings(self) -> Algorithm | Auto | None:
        return self.method.settings if isinstance(self.method, Method) else None

    @property
    def is_compiled(self) -> bool:
        return isinstance(self.settings, Optimizer)

    @property
    def is_slow(self) -> bool:
        return isinstance(self.settings, External) and self.settings.is_slow

    @property
    def library(self) -> str:
        return getattr(self.settings or self.method, "library", "")

    @property
    def digest(self) -> str:
        """Of a user's code."""
        return self.method.digest if isinstance(self.method, UserOptimizer) else ""

    @property
    def identity(self) -> str:
        return identity_of(self.label, self.digest)

    def standalone(self) -> Entry:
        """An entry that needs no force file and no default, so that it means the same for ever."""
        if isinstance(self.method, UserOptimizer):
            name, options = self.method.source, dict(self.method.options)
        else:
            settings, start = self.method.settings, {}
            if isinstance(settings, StartedForce):
                start, settings = {"start": settings.start}, settings.swarm
            move = getattr(settings, "move", None)
            name = move.formula if isinstance(move, ForceMove) else self.method.label
            options = flattened(settings.model_dump(exclude_none=isinstance(settings, Optimizer))) | start
            options = {key: value for key, value in options.items() if key not in ("move.kind", "move.formula")}
        return self.entry.model_copy(update={"name": name, "label": self.label, "options": options})


def identity_of(label: str, digest: str) -> str:
    """What the journal knows an optimizer by, so that the runs of two versions of its code are never mixed."""
    return f"{label}\n{digest}" if digest else label


def _method(entry: Entry, folder: Path) -> Method | UserOptimizer:
    spec = entry.name
    if isinstance(spec, str) and spec.startswith(FUNCTION_MARK):
        raise InputError(f"{entry.label or spec} was given as a function. To resume, give all the optimizers again.")
    if names_python_file(spec):
        return UserOptimizer.from_file(spec, folder).with_options(entry.options)
    if callable(spec) and not isinstance(getattr(spec, "force", spec), Force):
        return UserOptimizer.from_function(spec).with_options(entry.options)
    if isinstance(spec, str) and not spec.startswith(".") and (name := find_name(spec, optimizer_plugin_names())):
        return load_optimizer_plugin(name).with_options(entry.options)
    return find_method(spec, entry.options, folder)


def _label(text: str) -> str:
    text = one_line(text) or "unnamed"
    half = LONGEST_LABEL // 2
    return text if len(text) <= LONGEST_LABEL else f"{text[: half - 2]}...{text[1 - half :]}"


def _labels(entries: Sequence[Entry], methods: Sequence[Method | UserOptimizer]) -> list[str]:
    """Two runs' winners may have one name; then their paths tell them apart."""
    first = [entry.label or _label(method.label) for entry, method in zip(entries, methods, strict=True)]
    labels = [
        _label(os.fspath(entry.name))
        if first.count(label) > 1 and not entry.label and isinstance(entry.name, str | os.PathLike)
        else label
        for entry, label in zip(entries, first, strict=True)
    ]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"two optimizers are called {shown(label)}. Leave one out, or give each its own label.")
    return labels


def _options_by_label(changes: Mapping[str, Any], labels: Sequence[str]) -> dict[str, dict[str, Any]]:
    options: dict[str, dict[str, Any]] = {label: {} for label in labels}
    for key, value in changes.items():
        cuts = [at for at, letter in enumerate(key) if letter == "." and find_name(key[:at], labels)]
        if not cuts:
            hint = suggestion(key.partition(".")[0], labels)
            raise InputError(f"{shown(key)} starts with neither a setting nor an optimizer of the study. {hint}")
        options[find_name(key[: cuts[-1]], labels) or ""][key[cuts[-1] + 1 :]] = value
    return options


def find_optimizers(entries: Sequence[tuple[Entry, Path]], changes: Mapping[str, Any]) -> list[StudyOptimizer]:
    """Each entry comes with the folder that its path starts from. `changes` have keys such as `kpso.particles`."""
    if not entries:
        raise InputError("name a study file or some optimizers, as in: gpforce benchmark psog3 kpso opso")
    methods = [_method(entry, folder) for entry, folder in entries]
    labels = _labels([entry for entry, _ in entries], methods)
    options = _options_by_label(changes, labels)
    optimizers = [
        StudyOptimizer(label, method.with_options(options[label]), entry)
        for label, method, (entry, _) in zip(labels, methods, entries, strict=True)
    ]
    for optimizer in optimizers:
        for function in optimizer.entry.options_on:
            optimizer.method_on(function)  # Refuses a bad option now, not in the middle of the work.
    return optimizers
