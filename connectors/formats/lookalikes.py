"""Ids that look the same but are not, as where an accent is typed in two ways."""

import unicodedata

from ...engine.ids import IdColumn
from .text import Text

_FIRST_COMBINING = 0xCC  # no character that starts with a lesser byte combines with another


def note_lookalikes(text: Text, ids: IdColumn) -> None:
    if ids.text.max(initial=0) < _FIRST_COMBINING:
        return
    if unicodedata.is_normalized("NFC", ids.text.tobytes().decode(errors="ignore")):
        return
    seen: dict[str, str] = {}
    for id_ in ids.strings():
        if seen.setdefault(unicodedata.normalize("NFC", id_), id_) != id_:
            remark = f'"{id_[:80]}" is spelled in two forms of Unicode, which are two vertices'
            text.note(None, f"{remark}; normalize the file if they are one")
            return
