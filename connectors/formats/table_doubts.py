"""Signs that a table of edges is not what it was taken for. Most need only its first rows."""

import re

import numpy as np

from ...engine.arrays import Floats
from ...engine.columns import NO_WEIGHTS
from .data import GraphData
from .fields import Fields
from .options import Role
from .sample import NUMBER, are_numbers, column
from .text import Text

UNIX_TIMES = (1e8, 5e12)  # in seconds or milliseconds
_OTHER_TIMES = ((1900, 2100), (19_000_101, 21_000_101), (5e14, 5e18))  # years, dates, µs and ns
_SAMPLE_ROWS = 200
_SAMPLE_IDS = 2000
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d.*")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*([eE][+-]?\d+)?")
_WHOLE_FLOAT = re.compile(r"(\d+)\.0+|\d(\.\d+)?[eE]\+\d\d")
_WORDS = re.compile(r"[^\W\d][\w .()/-]+")
_DECIDE = "set `columns` to source,target,weight or source,target,skip to decide"


def refuse_other_tables(fields: Fields, first: int) -> None:
    """Without headings, points and matrices look like edges, whose sources are at `first`."""
    count, text = len(fields.rows) - 1, fields.text
    rows = [fields.row(row)[first:] for row in range(min(count, _SAMPLE_ROWS))]
    sources, targets = column(rows, 0), column(rows, 1)
    fractions = [each for each in targets if _FRACTION.fullmatch(each) and not _is_whole(each)]
    are_ids = len(set(sources) & set(fractions)) * 4 > len(set(fractions))
    if are_numbers(targets) and 2 * len(fractions) >= len(targets) and not are_ids:
        cause = f'its second column holds numbers like "{fractions[0][:80]}", which are hardly ids'
        remedy = "set `columns`, as in id,x,y or id,lat,lon; or for edges, source,target"
        raise text.error(None, f"this seems to be a table of points: {cause}; {remedy}")
    if first and count > 1 and all(len(row) == count and are_numbers(row) for row in rows):
        text.note(None, "read as a list of edges; if it is an adjacency matrix, set `format`")
    is_square = count > 2 and all(len(row) == count for row in rows)
    if is_square and all(
        re.fullmatch(r"0([.,]0+)?(e\+00)?", row[at]) for at, row in enumerate(rows)
    ):
        cause = "this seems to be an adjacency matrix without ids"
        remedy = "give its rows and columns ids, or set `columns` if it lists edges"
        if count > 3:
            raise text.error(None, f"{cause}; {remedy}")
        text.note(None, f"{cause}, but is read as edges; {remedy}")


def third_role(fields: Fields, place: int) -> Role:
    """That of the column after a source and a target, which no heading explains."""
    rows = [fields.row(row) for row in range(min(len(fields.rows) - 1, _SAMPLE_ROWS))]
    text, cells = fields.text, column(rows, place)
    if text.options.times_in() or not cells:
        return "weight"
    if all(map(_DATE.fullmatch, cells)):
        text.note(None, "the third column holds times, and is not used; set `columns` to be sure")
        return "skip"
    if not any(map(NUMBER.match, cells)) and all(cell[0].isalpha() for cell in cells):
        cause = f'the third column holds words like "{cells[0][:80]}", which are no weights'
        remedy = "set `columns` to source,target,skip, or to source,skip,target for triples"
        raise text.error(fields.offset(0), f"{cause}; {remedy}")
    return "weight"


def _is_whole(word: str) -> bool:
    return float(word.replace(",", ".")).is_integer()


def note_first_row(fields: Fields, data: GraphData) -> None:
    """Warn of a first row that may be headings, or the counts of vertices and edges."""
    count, text = len(data.sources), fields.text
    if count < 3:
        return
    first, second = fields.row(0), fields.row(1)
    if _are_counts(first, count - 1, len(data.ids.keys)):
        remark = "read as an edge; if it holds the counts of vertices and edges, set `header`"
        text.note(fields.offset(0), remark)
    if not all(map(_WORDS.fullmatch, first)) or any(map(NUMBER.fullmatch, first)):
        return
    if {re.sub(r"\d+", "", each) for each in first} & {re.sub(r"\d+", "", each) for each in second}:
        return
    is_alone = min(data.sources[1:].min(), data.targets[1:].min()) > 1  # ids count from the first
    if is_alone and len(data.ids.keys) < 2 * count:
        text.note(
            fields.offset(0),
            f'"{first[0][:80]}" and "{first[1][:80]}" are read as an edge, but appear nowhere '
            "else; if they are headings, set `header` to true, and otherwise to false",
        )


def _are_counts(row: list[str], edges: int, ids: int) -> bool:
    """Whether a row is `VERTICES EDGES`, or has the vertices twice as a matrix's size does."""
    vertices = {str(ids - new) for new in range(3)}  # the counts may have been taken for ids
    return edges > 2 and row[0] in vertices and row[1:] in ([str(edges)], [row[0], str(edges)])


def note_total(fields: Fields) -> None:
    last = len(fields.rows) - 2
    if last > 0 and re.fullmatch(r"(?i)(grand )?total:?|sum:", fields.word(fields.rows[last])):
        fields.text.note(fields.offset(last), "read as any other row; remove it if it is a total")


def note_float_ids(text: Text, data: GraphData) -> None:
    """A column of integers with a gap comes out of pandas as 1.0 and 2.0."""
    ids = data.ids
    names = np.flatnonzero(ids.keys < 0)
    spread = names[:: len(names) // _SAMPLE_IDS + 1]
    sample = ids.strings(spread) if ord(".") in ids.text or ord("+") in ids.text else []
    floats = [
        found for found in map(_WHOLE_FLOAT.fullmatch, sample) if found and _is_whole(found[0])
    ]
    if floats and (len(names) < len(ids.keys) or len(floats) == len(sample)):
        wholes = set(ids.keys.tolist())
        example = next((each[0] for each in floats if float(each[0]) in wholes), floats[0][0])
        whole = f"{float(example):.0f}"
        remedy = "write ids without decimals if they are one"
        text.note(None, f'ids are text, so "{example}" and "{whole}" are two vertices; {remedy}')


def unless_times(text: Text, data: GraphData) -> Floats:
    """The weights from a third column without a heading. Unix times are none."""
    if not len(weights := data.weights):
        return weights
    least, most = weights.min(), weights.max()
    if UNIX_TIMES[0] <= least and most <= UNIX_TIMES[1]:
        remark = "the third column looks like times, so it is not taken as the weight"
        text.note(None, f"{remark}; {_DECIDE}")
        return NO_WEIGHTS
    if any(low <= least and most <= high for low, high in _OTHER_TIMES) or _run_on(data):
        text.note(None, f"the third column is taken as the weight, but looks like times; {_DECIDE}")
    return weights


def _run_on(data: GraphData) -> bool:
    """Whether the weights are in order, over too many rows for chance, or as pairs come again."""
    start = data.weights[:_SAMPLE_ROWS]
    steps = np.sign(np.diff(start))
    if steps.min(initial=0) < 0 < steps.max(initial=0):
        return False
    steps = np.diff(data.weights)
    changes = np.count_nonzero(steps)
    if changes < 3 or steps.min() < 0 < steps.max():
        return False
    pairs = np.stack([data.sources[: len(start)], data.targets[: len(start)]], axis=1)
    return bool(changes >= 6) or len(np.unique(pairs, axis=0)) < len(pairs)
