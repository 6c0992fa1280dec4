"""Numbers as people and spreadsheets write them: with either decimal mark, and with digits in groups."""

import math
import re
import unicodedata

EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A thousand and a bit, or one and a bit."""
_USUAL = re.compile(r"(-?[0-9.]+(e[-+]?[0-9]+)?)?")


def plain(cell: str) -> str:
    """In lower case, and without what spreadsheets and programs put round and inside a number."""
    if _USUAL.fullmatch(cell):
        return cell
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").lower().strip(" \t\u200b\ufeff")
    cell = re.sub(r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$", r"-\1\2", cell)
    cell = re.sub(r"^(np\.float\d+|array)\(", "", cell).strip("=\"'[]() ")
    cell = re.sub(r"(?<=\d)[ '’_](?=\d{3}(?!\d))|(?<=^[-+]) | (?=%$)", "", cell)
    return re.sub(r"(?<=\d)d(?=[-+]?\d+$)", "e", cell)


def mark_in(cell: str) -> str:
    """The decimal mark that a number shows beyond doubt, if any."""
    last = max(".,", key=cell.rfind)
    return last if cell.count(last) == 1 and not EITHER.fullmatch(cell) else ""


def written_number(cell: str, mark: str) -> float:
    """`mark` is the file's decimal mark, or empty if the file does not show one."""
    if EITHER.fullmatch(cell) and not mark:
        raise ValueError("could be read with a decimal mark or a thousands separator. Save it without grouping")
    mark = mark_in(cell) or mark or ("," if cell.count(".") > 1 else ".")
    group = "." if mark == "," else ","
    if group in cell and not re.fullmatch(rf"[-+]?\d{{1,3}}(\{group}\d{{3}})+(\{mark}\d*)?", cell):
        raise ValueError("is not a number")
    try:
        value = float(cell.replace(group, "").replace(mark, ".").removesuffix("%"))
    except ValueError:
        raise ValueError("is not a number") from None
    if math.isnan(value):
        raise ValueError("is not a number")
    return value / 100 if cell.endswith("%") else value
