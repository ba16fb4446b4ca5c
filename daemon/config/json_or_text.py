"""Reading a value whose type is not declared."""

import json
from typing import Any


def json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
