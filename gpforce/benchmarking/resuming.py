"""What must be the same as before, beside the settings, for a benchmark to go on in its folder."""

import logging
from pathlib import Path
from typing import Any

from gpforce.benchmarking.execution.all_runs import failed_optimizers
from gpforce.benchmarking.folder import JOURNAL, stored_study
from gpforce.benchmarking.study.optimizers import identity_of
from gpforce.benchmarking.study.plan import StudyPlan
from gpforce.benchmarking.study.published_suites import source_caution
from gpforce.storage.folder import read_manifest, versions
from gpforce.storage.journal import Journal
from pso_core.inputs.errors import InputError

_CODE = "code of "
_APPLIED_CLASSES = {
    "training": "orbit_transfer neural_network sphere_charges open_loop_control ladder_fit facility_location "
    "filter_design truss_sizing gearbox_design reservoir_schedule sinusoid_fit valve_dispatch",
    "validation": "sensor_location mixture_fit portfolio heat_sink image_registration",
    "test": "atomic_cluster ode_fit exponential_fit circle_packing antenna_array path_planning k_means",
}
"""As formats 2 and 3 split them."""

log = logging.getLogger(__name__)


def versions_of(plan: StudyPlan) -> dict[str, str]:
    """Of the libraries, and a digest of each user's optimizer."""
    return versions(plan.libraries) | {_CODE + each.label: each.digest for each in plan.optimizers if each.digest}


def earlier_defaults(folder: Path) -> dict[str, Any]:
    """What an earlier release did not store: the one boundary handling of `cma`, and the applied classes it had."""
    study = stored_study(folder)
    older = [
        each for each in study["optimizers"] if each.get("name") == "cma" and "boundary" not in each.get("options", {})
    ]
    defaults: dict[str, Any] = {f"{entry['label']}.boundary": "transform" for entry in older}
    was_stored = _APPLIED_CLASSES[study.get("classes", "test")].split()
    functions = study.get("functions") or ([] if read_manifest(folder).stamp else was_stored)
    return defaults | ({"functions": functions} if study.get("suite") == "applied" and functions == was_stored else {})


def check_versions(folder: Path, plan: StudyPlan) -> None:
    """Changed code is refused, unless it had failed: then its runs are made again, and the others' are kept."""
    manifest = read_manifest(folder)
    before, now = manifest.versions, versions_of(plan)
    if caution := source_caution(plan.study.suite, before):
        raise InputError(f"{folder}: {caution} New runs cannot join them. Its report still opens; start anew.")
    for name in plan.libraries:
        if before.get(name, now[name]) != now[name]:
            log.warning("The runs so far used %s %s, and the rest will use %s.", name, before[name], now[name])
    for optimizer in plan.optimizers:
        label, digest = optimizer.label, before.get(_CODE + optimizer.label, optimizer.digest)
        if digest == optimizer.digest:
            continue
        if identity_of(label, digest) not in failed_optimizers(Journal(folder / JOURNAL, manifest.stamp)):
            raise InputError(f"the code of {label} has changed since {folder} was started. Restore it, or start anew.")
        log.warning("The code of %s has changed since it failed, so all its runs are made again.", label)
