"""Finds the table in a text file or a workbook: its separator, its header and its rows."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import chain, dropwhile, islice, repeat
from typing import NamedTuple

import pandas as pd

from ..presentation.advice import argument
from ..storage.files import encoding_of
from . import layouts
from .cells import decimal_mark, is_number, is_value
from .headings import Heading, read_heading, read_unit
from .layouts import Row

MAX_TABLE_BYTES = 2 << 30
MAX_COLUMNS = 2000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_HEAD_LINES = 1000
_COMMENT = r"#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)"
"""A spreadsheet's error is a bad value, and must not vanish as a comment."""
_NO_UNIT = r"[\W_]*(?:none|n/?a)?[\W_]*"

IsHeader = Callable[[list[Heading]], bool]


class Source(NamedTuple):
    headings: list[Heading]
    body: pd.DataFrame
    """Indexed by line number, with the columns numbered from 0."""
    decimal: str
    preamble: str


class Line(NamedTuple):
    number: int
    """From 0."""
    cells: Row


class PossibleTable(NamedTuple):
    headings: list[Heading]
    sample: list[Line]
    """Its first rows."""
    preamble: str = ""
    indent: int = 0


def read_source(data: bytes, is_header: IsHeader, decimal: str | None, sheet: str | None) -> Source | None:
    """None where no line is a header that `is_header` accepts."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal = {decimal!r} is not allowed: it must be '.' or ','")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old-style .xls workbook; save it as .xlsx or CSV")
    if not data.startswith(b"PK\x03\x04"):
        return _read_text(data, is_header, decimal, _SEPARATORS)
    sources = {name: _read_text(text, is_header, decimal, "\t") for name, text in _sheets(data, sheet)}
    found = {name: source for name, source in sources.items() if source is not None}
    # A cycler's summary sheet repeats the headings of its data, over a few rows.
    longest = max((len(source.body) for source in found.values()), default=0)
    found = {name: source for name, source in found.items() if 10 * len(source.body) > longest}
    if len(found) > 1:
        raise ValueError(f"several sheets hold a table ({', '.join(found)}); pass {argument('sheet')} to pick one")
    return next(iter(found.values()), None)


def _sheets(data: bytes, wanted: str | None) -> Iterator[tuple[str, bytes]]:
    """Each sheet as tab-separated text. Formulas are not calculated: their stored results are read."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_TABLE_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_TABLE_BYTES >> 20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            texts = {}
            for sheet in book.worksheets:
                if wanted in (None, sheet.title):
                    text = io.StringIO()
                    csv.writer(text, delimiter="\t").writerows(sheet.iter_rows(values_only=True))
                    texts[sheet.title] = text.getvalue().encode()
    # A damaged workbook fails in many ways inside the library, and all mean the same here.
    except Exception as error:
        raise ValueError(f"it cannot be read as an .xlsx workbook: {error}") from None
    if not texts:
        raise ValueError(f"it has no sheet {wanted!r}; it has {', '.join(book.sheetnames)}")
    yield from texts.items()


def text_lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data.rstrip(b"\x1a")), encoding_of(data), errors="replace")


def _split(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == " " else line.rstrip("\n")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])
    except csv.Error:
        return []
    while cells and not cells[-1].strip():
        cells.pop()
    return cells if len(cells) <= MAX_COLUMNS else []


def _value_count(cells: Row) -> int:
    return sum(map(is_value, cells))


def _is_data(cells: Row) -> bool:
    return _value_count(cells) >= 2


def _is_unit_row(cells: Row) -> bool:
    """A column without a unit often has a dash or empty brackets there."""
    is_blank = all(re.fullmatch(_NO_UNIT, cell, re.IGNORECASE) for cell in cells)
    return not _is_data(cells) and (is_blank or any(map(read_unit, cells)))


def _lines(head: list[str], separator: str) -> list[Line]:
    """Those that are neither empty nor a comment."""
    # Spaces around a unit belong to its heading.
    texts = [re.sub(r" (?=[(\[])", "", text) for text in head] if separator == " " else head
    lines = (Line(number, _split(text, separator)) for number, text in enumerate(texts))
    return [line for line in lines if len(line.cells) > 1 or (line.cells and line.cells[0][:1] != "#")]


def _read_text(
    data: bytes, is_header: IsHeader, decimal: str | None, separators: tuple[str, ...] | str
) -> Source | None:
    head = list(islice(text_lines(data), _HEAD_LINES))
    if layouts.is_wholly_quoted(head):
        data = layouts.unquoted(text_lines(data))
        head = list(islice(text_lines(data), _HEAD_LINES))
    # A table with an empty or a missing column is looked for last, so that the error can name that column.
    for find_tables in (_whole_tables, _incomplete_tables):
        for separator in separators:
            for headings, sample, preamble, indent in find_tables(head, separator):
                if is_header(headings):
                    body, mark = _read_body(data, separator, decimal, len(headings), sample, indent)
                    return Source(headings, body, mark, preamble)
    return None


def _whole_tables(head: list[str], separator: str) -> Iterator[PossibleTable]:
    """Each line of headings that stands over rows of two values or more; and then such rows with no headings."""
    lines = _lines(head, separator)
    # A comment with commas looks like a header. It is taken for one only if no other line will do.
    plain = [line for line in lines if not re.match(_COMMENT, line.cells[0]) or _is_only_units(line.cells)]
    if 0 < len(plain) < len(lines) and not _is_only_units(plain[0].cells):
        yield from _headed_tables(head, plain)
    yield from _headed_tables(head, lines)
    sample = list(dropwhile(lambda line: len(line.cells) < 2, lines))
    if sample and _is_data(sample[0].cells):
        # The first row may end in empty cells that later rows fill.
        width = min(max(len(line.cells) for line in sample), head[sample[0].number].count(separator) + 1)
        yield PossibleTable(layouts.guessed_headings([line.cells for line in sample], width), sample)


def _is_only_units(cells: Row) -> bool:
    return all(_is_unit_row([cell.lstrip("# ")]) for cell in cells)


def _headed_tables(head: list[str], lines: list[Line]) -> Iterator[PossibleTable]:
    for place, (number, cells) in enumerate(lines[:-1]):
        if len(cells) < 2 or _is_data(cells):
            continue
        below = lines[place + 1].cells
        scope = layouts.scope_headings(cells, below)
        units = below if scope is not None or _is_unit_row(below) else []
        sample = lines[place + 2 :] if units else lines[place + 1 :]
        # A bad cell in the first row does not hide the table: it is named later, with its line.
        if sample and _value_count(sample[0].cells) and any(_is_data(line.cells) for line in sample[:2]):
            headings = layouts.with_unit_columns(scope or _headings(cells, units), sample[0].cells)
            indent = layouts.indent_of(cells, [line.cells for line in sample])
            yield PossibleTable(headings, sample, "".join(head[:number]), indent)


def _incomplete_tables(head: list[str], separator: str) -> Iterator[PossibleTable]:
    """Each line of words that stands over a row with any value, perhaps with another line of words between."""
    lines = _lines(head, separator)
    for place, (number, cells) in enumerate(lines[:-1]):
        is_split_wrongly = len(cells) == 1 and any(other in cells[0] for other in _SEPARATORS if other != " ")
        if _value_count(cells) or is_split_wrongly:
            continue
        units = [] if _value_count(lines[place + 1].cells) else lines[place + 1].cells
        sample = lines[place + 2 :] if units else lines[place + 1 :]
        if sample and _value_count(sample[0].cells):
            yield PossibleTable(_headings(cells, units), sample, "".join(head[:number]))


def _headings(names: Row, units: Row) -> list[Heading]:
    return [read_heading(name, unit) for name, unit in zip(names, chain(units, repeat("")), strict=False)]


def _read_body(
    data: bytes, separator: str, decimal: str | None, width: int, sample: list[Line], indent: int
) -> tuple[pd.DataFrame, str]:
    first, cells = sample[0]
    # Decimal commas between comma separators split every number in two.
    is_halved = separator == "," and len(cells) == 2 * width and all(cell.isdigit() for cell in cells[1::2])
    fields = 2 * width if is_halved else width
    decimal = "." if is_halved else decimal or decimal_mark((c for _, row in sample for c in row), separator)
    stream = text_lines(data)
    # The rows that nested ones stand under may be wider, and may come anywhere.
    lines = islice(text_lines(data), first, None if indent else first + 50)
    spare = max(line.count(separator) for line in lines) + 2
    for _ in islice(stream, first):
        pass
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)
            body = pd.read_csv(
                stream,
                sep=r"\s+" if separator == " " else separator,
                header=None,
                names=range(min(max(fields + 1, 0 if separator == " " else spare), 2 * MAX_COLUMNS)),
                index_col=False,
                dtype=str if is_halved or decimal == "," else None,
                skip_blank_lines=False,
                skipinitialspace=separator != "\t",
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        cause = re.sub(r"(?<=line )\d+|(?<=row )\d+", lambda n: str(int(n[0]) + first), str(error).strip())
        raise ValueError(f"the table is ragged ({cause.removeprefix('Error tokenizing data. C error: ')})") from None
    body.index += first + 1
    body = body.dropna(how="all")
    body = body[body.iloc[:, :indent].isna().all(axis=1)] if indent else body
    is_comment = body[0].astype(str).str.match(_COMMENT, na=False) if body[0].dtype.kind not in "fi" else None
    body = body if is_comment is None else body[~is_comment]
    is_long = body.iloc[:, fields:].notna().any(axis=1)
    if is_long.any():
        line = is_long.idxmax()
        raise ValueError(
            f"line {line} has more values than the {width} headings"
            + ("; if its decimal mark is a comma too, export it with semicolons" if separator == "," else "")
        )
    if is_halved:
        body = _joined(body.iloc[:, :fields])
    return body.iloc[:, :width], decimal


def _joined(halves: pd.DataFrame) -> pd.DataFrame:
    is_whole = halves.notna().all(axis=1)
    is_number_row = halves[0].map(lambda cell: is_number(str(cell)))
    is_broken = is_number_row & ~is_whole
    if is_broken.iloc[:-1].any():
        raise ValueError(
            f"commas both separate the values and mark the decimals, and on line {is_broken.idxmax()} they "
            "cannot be told apart; export it with semicolons or decimal points"
        )
    halves = halves[~is_broken]
    return pd.DataFrame({k: halves[2 * k] + "." + halves[2 * k + 1] for k in range(halves.shape[1] // 2)})
