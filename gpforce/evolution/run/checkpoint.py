"""A run's state between generations. The last but one is kept too, in case the last is damaged."""

import logging
from pathlib import Path
from typing import Any, NamedTuple

from gpforce.evolution.common.scheme import Generation
from gpforce.storage.atomic import write_file
from gpforce.storage.folder import read_manifest
from gpforce.storage.journal import require_stamp, sealed, unsealed

CHECKPOINT, EARLIER = "checkpoint.json", "checkpoint.earlier.json"
JOURNAL, SPLIT = "journal.jsonl", "instances.json"

log = logging.getLogger(__name__)


class Checkpoint(NamedTuple):
    history: list[Generation]
    state: Any
    ending: Any = None
    """The winner and its tests, if the run had time to finish them."""


def write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    stored = checkpoint._asdict() | {"stamp": read_manifest(folder).stamp}
    write_file(folder / CHECKPOINT, sealed(stored), keep_as=folder / EARLIER)


def read_checkpoint(folder: Path) -> Checkpoint | None:
    for path in (folder / CHECKPOINT, folder / EARLIER):
        if not path.exists():
            continue
        if stored := unsealed(path.read_bytes()):
            require_stamp(stored.get("stamp", ""), read_manifest(folder).stamp, path)
            return Checkpoint([Generation(*row) for row in stored["history"]], stored["state"], stored["ending"])
        log.warning("%s is damaged, so the work since the save before it will be redone.", path)
        path.replace(path.with_suffix(".damaged"))  # Or the next save would keep it in place of the good one.
    return None
