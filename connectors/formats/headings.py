"""What the name of a column, or of an attribute, says about its role.

A *plain* heading is a role's own word, like `cost`. A *compound* only contains it, like
`trench_cost`, and counts only where no plain heading has that role.
"""

import functools
import re
from collections.abc import Sequence

from .options import Role

_PLAIN: dict[Role, str] = {
    "source": "source src from fromnode sourcenode startnode origin node1 vertex1",
    "target": "target dst dest destination to tonode targetnode endnode node2 vertex2",
    "weight": "weight cost distance dist length",
    "id": "id node vertex",
    "x": "x easting",
    "y": "y northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "prize": "prize",
    "value": "value",
}
_ROLES = {word: role for role, words in _PLAIN.items() for word in words.split()}
_NEO4J = re.compile(
    r"(.*):(start_id|end_id|id|ignore|int|long|float|double|short|string)(\(.*\))?(\{.*\})?", re.I
)
_NEO4J_ROLES: dict[str, Role] = {
    "start_id": "source",
    "end_id": "target",
    "id": "id",
    "ignore": "skip",
}
_PAIRS = re.findall(
    r"(\w+)/(\w+)",
    """source/target src/dst src/dest src/tgt src/trg source/destination source/dest source/sink
    from/to origin/destination origin/dest orig/dest caller/callee parent/child sender/receiver
    sender/recipient follower/followee follower/followed follower/following citing/cited
    payer/payee predecessor/successor upstream/downstream subject/object importer/imported
    exporter/importer supplier/customer manager/employee regulator/target ego/alter
    client/server producer/consumer
    departure/arrival pickup/dropoff init/term start/end u/v 1/2 a/b""",
)
_NUMBERED = re.compile(  # what may stand before 1 and 2, or a and b
    r"(node|vertex|id|name|protein|gene|interactor|user|person|author|city|station|site|point|item"
    r"|word|entity|character|airport|country)(id|name)?"
)
_NOT_AN_END = re.compile(
    r"time(stamp)?|date(time)?|ts|at|year|day|hour|port|pos(ition)?|type|count|x|y|lat(itude)?|lng"
    r"|lon(g|gitude)?"
)
_MEASURE = re.compile(r"\w*(weight|cost|distance)s?|(edge|arc|link|road)?lengths?|leng?|dist|wt")
_WITH_UNIT = re.compile(
    r"(weight|cost|distance|dist|length)(k?m|mi|ft|miles|meters|metres|eur|usd)"
)
_NOT_A_MEASURE = re.compile(r"id|code|type|units?|class|cent(er|re)|name|rev(erse)?|rcost")
_LENGTH_UNIT = re.compile(r"km|miles|(kilo)?met(er|re)s")
_OTHER_UNIT = re.compile(r"minutes|seconds|hours|duration|traveltime|price|fare")
_TIMES = {"time", "timestamp", "ts", "unixts", "date", "datetime", "at", "createdat"}
_DELAYS = {"delay", "latency"}
_INDEX = re.compile(r"|index|Unnamed: 0|\.\.\.1")


@functools.lru_cache(1024)
def role_of(heading: str) -> Role:
    """That of a plain heading. Neo4j's say it after a colon, or give a type there."""
    if typed := _NEO4J.fullmatch(heading[:100]):
        return _NEO4J_ROLES.get(typed[2].lower()) or role_of(typed[1])
    word = _word(heading)
    return _ROLES.get(word) or _ROLES.get(word.removesuffix("id"), "skip")


def words_of(heading: str) -> list[str]:
    """`TrenchCost` and `trench_cost` are both trench and cost."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def is_time(heading: str) -> bool:
    return _word(heading) in _TIMES


def delay_among(headings: Sequence[str]) -> list[int]:
    """The places of the plain headings for a delay, or else of the compounds."""
    plain = [at for at, each in enumerate(headings) if _word(each) == "delay"]
    return plain or [at for at, each in enumerate(headings) if _DELAYS & set(words_of(each))]


def is_index(heading: str) -> bool:
    """Whether it is what pandas or R puts above the names of the rows."""
    return bool(_INDEX.fullmatch(heading))


def is_unit(heading: str) -> bool:
    return is_length_unit(heading) or bool(_OTHER_UNIT.fullmatch(_word(heading)))


def is_length_unit(heading: str) -> bool:
    return bool(_LENGTH_UNIT.fullmatch(_word(heading)))


def reverse_of(heading: str, headings: Sequence[str]) -> int | None:
    """The place of the heading for the other direction, like pgRouting's `reverse_cost`."""
    names = [start + _word(heading) for start in ("reverse", "rev", "r")]
    return next((at for at, each in enumerate(headings) if _word(each) in names), None)


def is_compound(heading: str, role: Role) -> bool:
    words = words_of(heading)
    if role_of(heading) != "skip" or heading.lower().endswith(":ignore"):
        return False
    if role == "weight":
        measured = any(_MEASURE.fullmatch(word) or _WITH_UNIT.fullmatch(word) for word in words)
        return measured and not any(map(_NOT_A_MEASURE.fullmatch, words))
    return any(_ROLES.get(word.removesuffix("coord")) == role for word in words)


def says_degrees(heading: str) -> bool:
    return bool({"deg", "degrees", "wgs"} & set(words_of(heading))) or "°" in heading


def paired_ends(headings: Sequence[str]) -> list[tuple[int, int]]:
    """The places of headings that differ just by a pair of words, like from_stop and to_stop.

    The likeliest to hold ids come first.
    """
    places = {tuple(words_of(heading)): at for at, heading in enumerate(headings)}
    found = []
    for one, other in _PAIRS:
        for words, at in places.items():
            if one not in words:
                continue
            twin = places.get(tuple(other if word == one else word for word in words))
            rest = [word for word in words if word != one]
            if twin is None or any(map(_NOT_AN_END.fullmatch, rest)):
                continue
            if one not in ("1", "a") or _NUMBERED.fullmatch("".join(rest)):
                found.append((bool(rest) and "id" not in rest, at, twin))
    return [(at, twin) for _, at, twin in sorted(found, key=lambda each: each[0])]


def ends_of(headings: Sequence[str]) -> tuple[int, int] | None:
    """The places of the source and the target."""
    roles = list(map(role_of, headings))
    if "source" in roles and "target" in roles:
        return roles.index("source"), roles.index("target")
    return next(iter(paired_ends(headings)), None)


def _word(heading: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\s_.-]", "", heading[:100].lower())
