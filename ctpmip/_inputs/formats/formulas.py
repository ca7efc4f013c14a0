"""Keeps a spreadsheet from running text in a CSV file as a formula."""

import re
from collections.abc import Iterable

# Apostrophes already there count too, so that taking one away always gives the text back.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-]\d+([.,]\d+)?")
_SPLITS = re.compile(r'[,;\t"\r\n]')


def csv_line(cells: Iterable[object]) -> str:
    """A row between commas, without a line ending. None is an empty cell.

    A spreadsheet may split at semicolons and tabs too, and run what follows one, so a cell that holds one is quoted.
    """
    texts = ["" if cell is None else str(cell) for cell in cells]
    quoted = ('"' + text.replace('"', '""') + '"' if _SPLITS.search(text) or texts == [""] else text for text in texts)
    return ",".join(quoted)


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
