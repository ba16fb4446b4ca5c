"""Applying a `map` to decoded records: a rule at a time, over columns."""

import contextlib
import functools
import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from operator import is_not
from typing import Any, NamedTuple

import numpy as np

from ...engine import columns as layout
from ...engine.arrays import Bools, Floats, Ints
from ...engine.columns import ATTRIBUTES, Columns
from ...engine.ids import IdColumn, check_id
from ..schema import PLAIN, Schema
from ..times import as_time, as_ttl, times_of, ttls_of
from .rules import Rule
from .selection import Records, Selection
from .templates import FieldPath, Template
from .values import Fault, as_id, as_number, bounds_of, comparable, describe, spellings

SKIPS = ("no_match", "null_id")
"""Records that no rule matched, and rules that were skipped for an id that was null or missing."""

_PLAIN_IDS, _PLAIN_NUMBERS = {str, int}, {int, float}
_HASHABLE = {str, int, float, type(None)}
_ALIASES = {"lon": "x", "lat": "y"}


class Mapped(NamedTuple):
    columns: Columns
    owners: Ints  # each event's record
    faults: dict[int, str]  # the first of each record that has one, and so gives no event


class Mapper:
    def __init__(self, rules: Sequence[Rule], schema: Schema = PLAIN) -> None:
        """What the schema ignores in an event is ignored in a rule too."""
        self._rules, self._schema = rules, schema
        self.fields = sorted({p.steps[0] for r in rules for p in r.paths() if not p.is_kafkas})
        """Those at the top of a record that the rules name."""
        self.skipped: Counter[str] = Counter(dict.fromkeys(SKIPS, 0))
        self.last_null: str | None = None  # the rule and field of the latest null id
        self._has_given = False

    def apply(self, records: Records) -> Mapped:
        faults: dict[int, str] = {}
        matched, parts, owners = np.zeros(len(records.rows), np.bool_), [], []
        nulls = []
        for number, rule in enumerate(self._rules):
            work = _Application(rule, f"map[{number}]", Selection(records), faults)
            work.match()
            matched[work.selection.owners] = True
            parts.append(work.events(self._schema))
            owners.append(work.selection.owners)
            nulls.append(work.nulls)
            self.last_null = work.last_null or self.last_null
        is_good = np.ones(len(matched), np.bool_)
        is_good[list(faults)] = False
        self.skipped["no_match"] += int(np.count_nonzero(is_good & ~matched))
        self.skipped["null_id"] += sum(int(np.count_nonzero(is_good[each])) for each in nulls)

        columns, owner = Columns.concatenate(parts), np.concatenate(owners)
        if len(parts) > 1 or faults:
            order = np.argsort(owner, kind="stable")
            order = order[is_good[owner[order]]]
            columns, owner = columns.take(order), owner[order]
        self._has_given |= len(owner) > 0
        return Mapped(columns, owner, faults)

    def progress(self) -> dict[str, Any]:
        """For the source's status."""
        no_match, null_id = (self.skipped[reason] for reason in SKIPS)
        causes = [f"no rule has matched {no_match:,} record{'s' * (no_match > 1)}"] * bool(no_match)
        causes += [f"{self.last_null} is null or missing"] * bool(null_id)
        warning = f"the rules match nothing so far: {'; '.join(causes)}; try `check-config --try`"
        return {
            "skipped": dict(self.skipped),
            "warning": warning if causes and not self._has_given else None,
        }


class _Application:
    """One rule's work on some records."""

    def __init__(self, rule: Rule, name: str, selection: Selection, faults: dict[int, str]) -> None:
        self._rule, self._name, self.selection, self._faults = rule, name, selection, faults
        self.nulls: Ints = selection.owners[:0]  # the records, once for each entry skipped
        self.last_null: str | None = None

    def match(self) -> None:
        rule, conditions = self._rule, self._rule.conditions()
        self._require([each for each in conditions if not rule.is_of_item(each[0])])
        if path := rule.each_path():
            self.selection.expand([each or [] for each in self._converted(path, {list}, _as_array)])
            self._require([each for each in conditions if rule.is_of_item(each[0])])

    def _require(self, conditions: list[tuple[FieldPath, list[Any]]]) -> None:
        for path, values in conditions:
            wanted, column = set().union(*map(spellings, values)), self.selection.column(path)
            if not set(map(type, column)) <= _HASHABLE:
                column = list(map(comparable, column))
                for at, value in enumerate(column):
                    if isinstance(value, Fault) and value.is_unknown:
                        self._fault(at, f"{{{path.text}}} {value.reason}")
            self.selection.keep(
                np.fromiter(map(wanted.__contains__, column), np.bool_, len(column))
            )

    def events(self, schema: Schema) -> Columns:
        rule, ends = self._rule, self._ends()
        count, given = len(ends.keys) // 2, rule.given.numbers()
        time, ttl, delay = (given.pop(role, None) for role in ("time", "ttl", "delay"))
        numbers = {role: self._numbers(role, template) for role, template in given.items()}
        if rule.edge:
            op = layout.REMOVE_EDGE if rule.remove else layout.ADD_EDGE
            weights = np.nan_to_num(numbers["weight"], nan=1.0) if numbers else layout.NO_WEIGHTS
            edges = Columns(np.full(count, op, np.uint8), ends, weights)
            if schema.delays and delay:
                edges = edges._replace(delays=self._numbers("delay", delay))
            if (time_unit := schema.time_unit) and time:
                unit = "ms" if time.paths and time.paths[0].text == "$timestamp" else time_unit
                convert = (functools.partial(each, unit=unit) for each in (times_of, as_time))
                edges = edges._replace(times=self._seconds(time, *convert))
            if time_unit and ttl:
                edges = edges._replace(ttls=self._seconds(ttl, ttls_of, as_ttl))
            return edges
        if rule.label:
            op = layout.REMOVE_LABEL if rule.remove else layout.ADD_LABEL
            return Columns(np.full(count, op, np.uint8), ends)
        if rule.remove:
            return Columns(np.full(count, layout.REMOVE_VERTEX, np.uint8), ends)
        attributes = np.full((count, len(ATTRIBUTES)), layout.KEEP)
        for role, column in numbers.items():
            attributes[:, ATTRIBUTES.index(_ALIASES.get(role, role))] = column
        has_place = ~np.isnan(attributes[:, :2]).all(axis=1)
        attributes[has_place, ATTRIBUTES.index("geographic")] = bool(_ALIASES.keys() & given.keys())
        return Columns(np.full(count, layout.ADD_VERTEX, np.uint8), ends, attributes=attributes)

    def _ends(self) -> IdColumn:
        """Two for each entry. The entries with a null id leave the selection."""
        templates = list(self._rule.given.ids().values())
        paths = {path: None for template in templates for path in template.paths}
        columns = {path: self._converted(path, _PLAIN_IDS, as_id) for path in paths}
        is_whole = np.ones(len(self.selection.owners), np.bool_)
        for path, column in columns.items():
            if None in column:
                is_whole &= _is_given(column)
                self.last_null = f"{{{path.text}}} of {self._name}"
        if not is_whole.all():
            self.nulls = self.selection.owners[~is_whole]
            self.selection.keep(is_whole)
            columns = {path: list(itertools.compress(columns[path], is_whole)) for path in paths}
        count = len(self.selection.owners)
        filled = [
            _filled(each, [columns[path] for path in each.paths], count) for each in templates
        ]
        ends: list[Any] = [None] * (2 * count)
        ends[0::2], ends[1::2] = filled[0], filled[-1]
        with contextlib.suppress(ValueError):
            return IdColumn.of(ends)
        for at, id_ in enumerate(map(str, ends)):
            try:
                check_id(id_)
                ends[at] = id_
            except ValueError as error:
                self._fault(at // 2, f'"{templates[-(at % 2)]}": {error}')
                ends[at] = 0
        return IdColumn.of(ends)

    def _numbers(self, role: str, template: Template) -> Floats:
        """NaN where it is null or missing."""
        if not template.paths:
            return np.full(len(self.selection.owners), as_number(template.text, role))
        column, (lowest, highest) = self.selection.column(template.paths[0]), bounds_of(role)
        if set(map(type, column)) <= _PLAIN_NUMBERS:
            with contextlib.suppress(OverflowError):
                numbers = np.array(column, np.float64)
                if (np.isfinite(numbers) & (numbers >= lowest) & (numbers <= highest)).all():
                    return numbers
        convert = functools.partial(as_number, role=role)
        return np.array(self._converted(template.paths[0], set(), convert), np.float64)

    def _seconds(
        self, template: Template, convert_all: Callable[..., Any], convert: Callable[..., Any]
    ) -> Floats:
        """Times or ttls, with NaN where they are null or missing."""
        if not template.paths:
            return np.full(len(self.selection.owners), convert(template.text))
        with contextlib.suppress(ValueError):
            seconds: Floats = convert_all(self.selection.column(template.paths[0]))
            return seconds
        return np.array(
            self._converted(template.paths[0], set(), _unless_fault(convert)), np.float64
        )

    def _converted(
        self, path: FieldPath, plain: set[type], convert: Callable[[Any], Any]
    ) -> list[Any]:
        """A column, in which a value that cannot be converted is a fault, and then None."""
        column = self.selection.column(path)
        if set(map(type, column)) <= plain | {type(None)}:
            return column

        def converted(at: int, value: Any) -> Any:
            try:
                return None if value is None else convert(value)
            except (ValueError, ArithmeticError) as error:
                self._fault(at, f"{{{path.text}}} {error}")
                return None

        return list(itertools.starmap(converted, enumerate(column)))

    def _fault(self, entry: int, reason: str) -> None:
        self._faults.setdefault(self.selection.owners.item(entry), f"{self._name}: {reason}")


def _unless_fault(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def converted(value: Any) -> Any:
        if isinstance(value, Fault):
            raise ValueError(value.reason)
        return convert(value)

    return converted


def _as_array(value: Any) -> list[Any]:
    if not isinstance(value, list):
        misuse = f"is {describe(value)}, but `each` needs an array"
        raise ValueError(value.reason if isinstance(value, Fault) else misuse)
    return value


def _is_given(column: list[Any]) -> Bools:
    return np.fromiter(map(is_not, column, itertools.repeat(None)), np.bool_, len(column))


def _filled(template: Template, columns: list[list[Any]], count: int) -> list[Any]:
    if template.is_one_path:
        return columns[0]
    if not columns:
        return [template.pattern.format()] * count
    return list(map(template.pattern.format, *columns))
