"""The version of everything that gpforce stores."""

from pathlib import Path

from pso_core.inputs.errors import InputError, shown

FORMAT = 4


def require_readable(version: object, path: Path) -> None:
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path}: the format version must be a whole number from 1, not {shown(version)}")
    if version > FORMAT:
        raise InputError(f"{path} has format version {version}; this gpforce reads up to {FORMAT}. Upgrade gpforce.")
