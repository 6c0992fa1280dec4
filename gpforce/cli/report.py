"""`gpforce report`."""

from pathlib import Path

from gpforce.benchmarking.analysis.reanalysing import reanalysed
from gpforce.benchmarking.folder import RESULTS, read_analysis
from gpforce.cli.resuming import default_folder
from gpforce.reporting.benchmark.page import write_benchmark_report
from gpforce.reporting.benchmark.text import analysis_text
from gpforce.reporting.evolution.page import write_evolution_report
from gpforce.storage.folder import new_folder, read_manifest
from pso_core.inputs.errors import InputError


def run(
    folder: Path,
    verbose: bool,
    reference: str | None,
    measure: str | None,
    only: list[str],
    out: Path | None,
    workers: int | None = None,
) -> None:
    folder = folder.parent if folder.name == RESULTS and folder.is_file() else folder
    is_anew = reference or measure or only
    if not (folder / RESULTS).exists() and read_manifest(folder).kind == "evolution":
        if is_anew or out:
            raise InputError(f"--reference, --measure, --only and --out are for a benchmark, and {folder} is a run")
        print(f"Open {write_evolution_report(folder, workers)}")
        return
    analysis = reanalysed(read_analysis(folder), reference, measure, only)
    if is_anew or out:  # The benchmark's own report stays as it is.
        folder = new_folder(out or default_folder(folder / "analysis", resume=False))
    page = write_benchmark_report(folder, analysis)
    print(f"{analysis_text(analysis, verbose)}\n\nOpen {page}")
