"""What must be the same as before, beside the settings, for a benchmark to go on in its folder."""

import logging
from pathlib import Path

from gpforce.benchmarking.execution.running import failed_optimizers
from gpforce.benchmarking.folder import JOURNAL, stored_study
from gpforce.benchmarking.study.optimizers import identity_of
from gpforce.benchmarking.study.plan import StudyPlan
from gpforce.benchmarking.study.published_suites import source_caution
from gpforce.storage.folder import read_manifest, versions
from gpforce.storage.journal import Journal
from pso_core.inputs.errors import InputError

_CODE = "code of "

log = logging.getLogger(__name__)


def versions_of(plan: StudyPlan) -> dict[str, str]:
    """Of the libraries, and a digest of each user's optimizer."""
    return versions(plan.libraries) | {_CODE + each.label: each.digest for each in plan.optimizers if each.digest}


def options_of_format_1(folder: Path) -> dict[str, str]:
    """Format 1 does not name the boundary handling of `cma`, since there was only one."""
    entries = stored_study(folder)["optimizers"]
    older = [entry for entry in entries if entry.get("name") == "cma" and "boundary" not in entry.get("options", {})]
    return {f"{entry['label']}.boundary": "transform" for entry in older}


def check_versions(folder: Path, plan: StudyPlan) -> None:
    """Changed code is refused, unless it had failed: then its runs are made again, and the others' are kept."""
    before, now = read_manifest(folder).versions, versions_of(plan)
    if caution := source_caution(plan.study.suite, before):
        raise InputError(f"{folder}: {caution} New runs cannot join them. Its report still opens; start anew.")
    for name in plan.libraries:
        if before.get(name, now[name]) != now[name]:
            log.warning("The runs so far used %s %s, and the rest will use %s.", name, before[name], now[name])
    for optimizer in plan.optimizers:
        label, digest = optimizer.label, before.get(_CODE + optimizer.label, optimizer.digest)
        if digest == optimizer.digest:
            continue
        if identity_of(label, digest) not in failed_optimizers(Journal(folder / JOURNAL)):
            raise InputError(f"the code of {label} has changed since {folder} was started. Restore it, or start anew.")
        log.warning("The code of %s has changed since it failed, so all its runs are made again.", label)
