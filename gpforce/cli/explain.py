"""`gpforce explain`."""

import json
from pathlib import Path
from typing import Any

from gpforce.api.explain import explain
from gpforce.cli.resuming import default_folder
from gpforce.reporting.common.page import REPORT


def run(force: str, out: Path | None, as_json: bool, **options: Any) -> None:
    folder = out or default_folder(Path("results/explanation"), resume=False)
    explanation = explain(force, out=folder, **options)
    print(json.dumps(explanation.as_dict()) if as_json else f"{explanation}\n\nFor the figures, open {folder / REPORT}")
