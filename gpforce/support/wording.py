"""Names and counts as they stand in a sentence."""

from collections.abc import Iterable


def joined(names: Iterable[str]) -> str:
    """As in "a, b and c". A name with a space in it, such as a formula, is quoted."""
    *most, last = (f"'{name}'" if " " in name else name for name in names)
    return f"{', '.join(most)} and {last}" if most else last


def about(count: float) -> str:
    """To two significant digits."""
    return f"{float(f'{count:.2g}'):,.0f}"


def counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"
