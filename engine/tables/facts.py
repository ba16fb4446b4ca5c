"""Facts: that the row with some key gives some *target*, which is a pair of ids, a value.

Two chained hash tables run through one array of facts. The first finds a key's facts. The second
finds a target's, which form a pairing heap with the least value on top, so that withdrawing one of
many rows that give the same edge costs their logarithm. Fact 0 stands for none.

An id or key is an integer from 0 up, or the complement of a name's number, whose uses are counted.
"""

import numpy as np

from ..arrays import Floats, Ints, Records, Vertices
from ..bundle import Bundle
from ..jit import allocating_kernel, inline, kernel, scramble

FACT = np.dtype(
    [
        ("key", np.int64),
        ("src", np.int64),
        ("dst", np.int64),
        ("next", np.int32),  # in its key's bucket; or on the free list
        ("child", np.int32),
        ("sibling", np.int32),  # for the top of a heap, the next top in its target's bucket
        ("previous", np.int32),  # its elder sibling, or else its parent
    ]
)
GIVEN = np.dtype([("row", np.int64), ("src", np.int64), ("dst", np.int64), ("value", np.float64)])
FREE = -(2**63)
"""The `dst` of a fact that is not in use."""
LAST_NAME = -(2**31)
"""What is below this is no id, and may stand in `dst` for something else."""
FIRST_LABEL = -(2**32)
"""From here down, `dst` stands for a label: this, less the number of its name."""
USED, LIVE, _FIRST_FREE = range(3)


class Facts(Bundle, frozen=True):
    """A column that holds only zeros is never written, and so takes no memory."""

    facts: Records
    values: Floats
    positions: Ints
    tables: Vertices
    by_key: Vertices
    by_target: Vertices
    uses: Vertices  # by name
    counts: Ints
    seed: int  # random, so that nobody can prepare keys that collide


@inline
def _key_bucket(store: Facts, table: int, key: int) -> int:
    return scramble(scramble(key ^ store.seed) + table) & (len(store.by_key) - 1)


@inline
def _target_bucket(store: Facts, src: int, dst: int) -> int:
    return scramble(scramble(src ^ store.seed) + dst) & (len(store.by_target) - 1)


@inline
def _count_uses(store: Facts, fact: int, change: int) -> None:
    own = store.facts[fact]
    for id_ in (own["key"], own["src"], own["dst"]):
        if LAST_NAME <= id_ < 0:
            store.uses[~id_] += change
        elif id_ <= FIRST_LABEL:
            store.uses[FIRST_LABEL - id_] += change


@kernel
def _take_heap(store: Facts, src: int, dst: int) -> int:
    """Take a target's heap out of its bucket, and return its top."""
    bucket, facts, before = _target_bucket(store, src, dst), store.facts, 0
    top: int = store.by_target[bucket]
    while top and (facts[top]["src"] != src or facts[top]["dst"] != dst):
        before, top = top, facts[top]["sibling"]
    if top and before:
        facts[before]["sibling"] = facts[top]["sibling"]
    elif top:
        store.by_target[bucket] = facts[top]["sibling"]
    return top


@inline
def _put_heap(store: Facts, top: int) -> None:
    own = store.facts[top]
    bucket = _target_bucket(store, own["src"], own["dst"])
    own["sibling"], own["previous"], store.by_target[bucket] = store.by_target[bucket], 0, top


@kernel
def _meld(store: Facts, one: int, other: int) -> int:
    if not one or not other:
        return one + other
    top, below = (other, one) if store.values[other] < store.values[one] else (one, other)
    facts, eldest = store.facts, store.facts[top]["child"]
    facts[below]["sibling"], facts[below]["previous"], facts[top]["child"] = eldest, top, below
    if eldest:
        facts[eldest]["previous"] = below
    return top


@kernel
def _meld_children(store: Facts, parent: int) -> int:
    """In pairs from the first on, and then those from the last back."""
    facts, pairs, top = store.facts, 0, 0
    first: int = facts[parent]["child"]
    while first:
        second = facts[first]["sibling"]
        rest = facts[second]["sibling"] if second else 0
        pair = _meld(store, first, second)
        facts[pair]["sibling"], pairs, first = pairs, pair, rest
    while pairs:
        pair, pairs = pairs, facts[pairs]["sibling"]
        top = _meld(store, top, pair)
    return top


@kernel
def _link(store: Facts, fact: int) -> None:
    own = store.facts[fact]
    bucket = _key_bucket(store, store.tables[fact], own["key"])
    own["next"], own["child"], store.by_key[bucket] = store.by_key[bucket], 0, fact
    _put_heap(store, _meld(store, _take_heap(store, own["src"], own["dst"]), fact))
    _count_uses(store, fact, 1)
    store.counts[LIVE] += 1


@kernel
def _free(store: Facts, fact: int) -> None:
    """It must be out of its key's bucket already."""
    facts, own = store.facts, store.facts[fact]
    heir, previous, sibling = _meld_children(store, fact), own["previous"], own["sibling"]
    if not previous:
        _take_heap(store, own["src"], own["dst"])
        if heir:
            _put_heap(store, heir)
    else:
        if heir:
            facts[heir]["previous"], facts[heir]["sibling"] = previous, sibling
        if sibling:
            facts[sibling]["previous"] = heir if heir else previous
        if facts[previous]["child"] == fact:
            facts[previous]["child"] = heir if heir else sibling
        else:
            facts[previous]["sibling"] = heir if heir else sibling
    _count_uses(store, fact, -1)
    own["dst"], own["next"], store.counts[_FIRST_FREE] = FREE, store.counts[_FIRST_FREE], fact
    store.counts[LIVE] -= 1


@kernel
def link_all(store: Facts) -> None:
    """Index the facts in use, of which none may be free, in empty tables."""
    for fact in range(1, store.counts[USED]):
        _link(store, fact)


@kernel
def _add(store: Facts, table: int, key: int, position: int, given: Records, at: int) -> None:
    fact = store.counts[_FIRST_FREE]
    if fact:
        store.counts[_FIRST_FREE] = store.facts[fact]["next"]
    else:
        fact = store.counts[USED]
        store.counts[USED] += 1
    own = store.facts[fact]
    own["key"], own["src"], own["dst"] = key, given[at]["src"], given[at]["dst"]
    store.values[fact] = given[at]["value"]
    if store.tables[fact] != table:
        store.tables[fact] = table
    if store.positions[fact] != position:
        store.positions[fact] = position
    _link(store, fact)


@allocating_kernel
def replace_rows(store: Facts, table: int, keys: Ints, positions: Ints, given: Records) -> Ints:
    """`given` is in the order of its rows, and there is room for it. Returns what was withdrawn.

    That is a row of `src` and `dst` for each fact.
    """
    facts, withdrawn, count, at = store.facts, np.empty((len(keys) + 1, 2), np.int64), 0, 0
    for row, key in enumerate(keys):
        bucket, before = _key_bucket(store, table, key), 0
        fact = store.by_key[bucket]
        while fact:
            following = facts[fact]["next"]
            if facts[fact]["key"] == key and store.tables[fact] == table:
                if count == len(withdrawn):
                    withdrawn = np.concatenate((withdrawn, withdrawn))
                withdrawn[count, 0], withdrawn[count, 1] = facts[fact]["src"], facts[fact]["dst"]
                count += 1
                if before:
                    facts[before]["next"] = following
                else:
                    store.by_key[bucket] = following
                _free(store, fact)
            else:
                before = fact
            fact = following
        while at < len(given) and given[at]["row"] == row:
            _add(store, table, key, positions[row], given, at)
            at += 1
    return withdrawn[:count]


@allocating_kernel
def least_values(store: Facts, targets: Ints) -> Floats:
    """For each row of `src` and `dst`; NaN if no fact has that target."""
    values = np.full(len(targets), np.nan)
    for at in range(len(targets)):
        top = _take_heap(store, targets[at, 0], targets[at, 1])
        if top:
            values[at] = store.values[top]
            _put_heap(store, top)
    return values
