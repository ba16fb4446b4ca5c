"""Loading the JSON of a graph file, and saying where it has the wrong shape."""

import json
import re
from typing import Any

from .text import Text

_TYPES = {
    dict: "an object",
    list: "an array",
    str: "a string",
    int: "a number",
    float: "a number",
    bool: "a boolean",
    type(None): "null",
}
_BLANKS = re.compile(r"[\s\x1e]*")  # a sequence of GeoJSON has a record separator before each


def load_documents(text: Text) -> list[Any]:
    """The file's one value, or that of each of its lines."""
    content, decoder = text.content.decode(), json.JSONDecoder()
    documents, at = [], 0
    try:
        while (blanks := _BLANKS.match(content, at)) and blanks.end() < len(content):
            document, at = decoder.raw_decode(content, blanks.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        offset = len(content[: error.pos].encode())
        raise text.error(offset, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise text.error(None, "the JSON is nested too deeply") from None
    except ValueError:
        raise text.error(None, "a number in it has thousands of digits") from None
    return documents


def require(text: Text, format: str, value: Any, kind: type, place: str) -> Any:
    if not isinstance(value, kind):
        found, wanted = _TYPES[type(value)], _TYPES[kind]
        raise text.error(None, f"{place} is {found}, but in {format} it is {wanted}")
    return value
