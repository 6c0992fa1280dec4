"""`gpforce report`."""

from pathlib import Path

from gpforce.benchmarking.folder import RESULTS, read_findings
from gpforce.reporting.benchmark_page import write_benchmark_report
from gpforce.reporting.text import findings_text


def run(folder: Path) -> None:
    folder = folder.parent if folder.name == RESULTS and folder.is_file() else folder
    findings = read_findings(folder)
    page = write_benchmark_report(folder, findings)
    print(f"{findings_text(findings)}\n\nOpen {page}")
