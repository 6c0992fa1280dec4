"""`gpforce report`."""

from pathlib import Path

from gpforce.benchmarking.folder import RESULTS, read_findings
from gpforce.reporting.benchmark_page import write_benchmark_report
from gpforce.reporting.evolution_page import write_evolution_report
from gpforce.reporting.text import findings_text
from gpforce.storage.folder import read_manifest


def run(folder: Path) -> None:
    folder = folder.parent if folder.name == RESULTS and folder.is_file() else folder
    if not (folder / RESULTS).exists() and read_manifest(folder).kind == "evolution":
        print(f"Open {write_evolution_report(folder)}")
    else:
        findings = read_findings(folder)
        page = write_benchmark_report(folder, findings)
        print(f"{findings_text(findings)}\n\nOpen {page}")
