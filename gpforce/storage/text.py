"""Read text as people save it."""

import contextlib
import json
import logging
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pso_core.inputs.errors import InputError, shown

SETTINGS_LIMIT = 2**20
"""Bytes in a config, study, force or problem file."""

_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
"""For the bytes that are not UTF-8, which `surrogateescape` sets aside."""
_OTHER_SCRIPT = re.compile(rb"\A(?!\xff\xfe|\xfe\xff)(?:[^\0]{2})++(?=.?\0)", re.DOTALL)
"""Letters at the start of UTF-16 without a mark that have no zero byte, by which alone the library knows it."""


def read_bytes(path: Path, limit: int = SETTINGS_LIMIT) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit / 2**20:g} MB")
    return data


_guessed: set[str] = set()
"""The files that were not Unicode when they were last read."""


def encoding_hint(where: str, faulty_text: str) -> str:
    """Another code page turns into stray quotes and backslashes, which must not get the blame."""
    if where not in _guessed or re.sub(r"(?<==)\s*[“‘][ -~]*[”’]\s*$", "", faulty_text).isascii():
        return ""
    return "\nThe file's encoding is not UTF-8, and may be a code page such as Shift JIS. Save it as UTF-8."


def read_text(path: Path, limit: int = SETTINGS_LIMIT) -> str:
    """UTF-8, UTF-16 or the Western Windows code page, with or without a byte-order mark, with any line ending."""
    data, decoded = read_bytes(path, limit), "\0"
    with contextlib.suppress(UnicodeError):
        decoded = data.decode(json.detect_encoding(_OTHER_SCRIPT.sub(b"", data)), "surrogateescape")
    if "\0" in decoded:
        raise InputError(f"{path}: this is not a text file")
    if (text := decoded.translate(_WESTERN)) == decoded:
        _guessed.discard(str(path))
    elif str(path) not in _guessed:
        _guessed.add(str(path))
        message = "%s is read in the Western Windows code page. If names look wrong, save it as UTF-8."
        logging.getLogger(__name__).info(message, path)
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))


def parse_toml(text: str, where: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\u00a0", " "))
    except RecursionError:
        raise InputError(f"{where}: brackets are nested too deep") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        hint = encoding_hint(where, line) or _hint(line)
        raise InputError(f"{where}: not valid TOML: {str(error)[:200]}\n  {line.strip()[:100]}{hint}") from None


def _hint(line: str) -> str:
    for pattern, hint in (
        (r"[“”‘’]", "Use straight quotes."),
        (r"=\s*-?\d+,\d", "Write decimals with a point, and thousands as 10000 or 10_000."),
        (r'=\s*".*\\', "Put a Windows path in 'single quotes'."),
        (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
        (r"=\s*[A-Za-z(]", 'Put text in "quotes".'),
    ):
        if re.search(pattern, line):
            return f"\n{hint}"
    return ""


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def read_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` pairs. Lists, tables and quoted text are TOML; anything else is left for its setting to read."""
    changes = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"--set needs KEY=VALUE, not {shown(assignment)}")
        if value.startswith("[") and value.endswith("]") and not re.search("[\"'{]|.\\[", value):
            changes[key] = value[1:-1]  # A list whose quotes the shell has eaten.
        elif value.startswith(("[", "{", '"', "'")):
            changes[key] = parse_toml(f"value = {value}", f"--set {key}")["value"]
        else:
            changes[key] = value
    return changes
