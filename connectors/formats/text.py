"""From a file's bytes to its text: decompressed, in UTF-8, with "\\n" ending every line."""

import codecs
import contextlib
import gzip
import importlib.util
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, cast

from ..units import KIB, MIB, show_size
from .headings import delay_among
from .options import Format, InputError, ReadOptions, Role, is_encoding

HEAD_BYTES = 64 * KIB
"""How much of a file is read to detect its format."""
_BLOCK = 4 * MIB
_MOST_EXPANSION = 200  # once past `_SMALL`; packed graphs and logs reach about a tenth of it
_SMALL = 256 * MIB
_LINE = re.compile(rb"[^\n]+")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding\s*=\s*["']([\w.:-]{1,40})""")


@dataclass
class Text:
    """A file being parsed, and the remarks on it that its user should see."""

    content: bytes
    path: Path
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    format: Format = "auto"
    encoding: str | None = None
    columns: list[tuple[str, Role]] = field(default_factory=list)  # each heading, and its role
    parallel: bool = False  # a repeated pair is a parallel edge, and not a correction
    undirected: bool = False  # the file says that its edges run both ways

    unit: str = "line"  # what a line of the content is in the file
    first_line: int = 1

    @property
    def weighted(self) -> bool:
        return self.options.uses_weights()

    @property
    def head(self) -> bytes:
        return self.content[:HEAD_BYTES]

    def is_named(self, *suffixes: str) -> bool:
        return any(suffix.lower() in suffixes for suffix in self.path.suffixes)

    def line_at(self, offset: int) -> int:
        return self.content.count(b"\n", 0, offset) + self.first_line

    def error(self, offset: int | None, cause: str) -> InputError:
        """An error in the line that holds this offset, or in the file as a whole."""
        if offset is None:
            return InputError(self.path, None, cause)
        start = self.content.rfind(b"\n", 0, offset) + 1
        line = self.content[start : start + MIB].split(b"\n", 1)[0]
        return InputError(self.path, self.line_at(offset), cause, line, self.unit)

    def note(self, offset: int | None, remark: str) -> None:
        self.notes.append(str(self.error(offset, remark)))

    def note_possible_weight(self, field: str, remedy: str = "name it so") -> None:
        """Warn of an unused field that may have been meant as the edges' weight."""
        self.note(None, f"{field} is not used; if it is the weight, {remedy}")

    def doubt_weight(self, names: list[str]) -> None:
        """Refuse a file with several candidates for the weight; or warn, if none is needed."""
        count, listed = "two" if len(names) == 2 else "several", " and ".join(names)
        cause = f"{count} columns could be the weight, {listed}"
        if self.weighted:
            raise self.error(None, f"{cause}; set `columns` to say which, as in weight={names[0]}")
        self.note(None, f"{cause}; none is read, since no weights are needed")

    def delay_among(self, names: list[str]) -> int | None:
        """The place of the delay among unused names, if delays are read and none is chosen."""
        if not self.options.reads_delays() or "delay" in self.options.roles_by_heading().values():
            return None
        if len(places := delay_among(names)) > 1:
            listed, remedy = " and ".join(names[at] for at in places), f"delay={names[places[0]]}"
            raise self.error(None, f"{listed} could be the delay; set `columns`, as in {remedy}")
        return places[0] if places else None

    def require_extra(self, module: str, extra: str) -> None:
        if not importlib.util.find_spec(module):
            remedy = f"pip install 'tidegraph[{extra}]', or save it as CSV"
            raise self.error(None, f"reading this needs the extra `{extra}`: {remedy}")

    def require_count(self, declared: bytes | None, found: int, what: str) -> None:
        """A file that disagrees with its own header has been cut short, or added to."""
        if declared is not None and declared.lstrip(b"0") != str(found).encode().lstrip(b"0"):
            raise self.error(
                None, f"the header says {declared.decode()[:20]} {what}, but there are {found}"
            )

    def lines(self, start: int = 0) -> Iterator[tuple[int, bytes]]:
        """Each line that is not blank, trimmed, with its offset."""
        for found in _LINE.finditer(self.content, start):
            if line := found[0].strip():
                yield found.start(), line


def decompressed(raw: IO[bytes]) -> IO[bytes]:
    """A seekable file's content. Read it within `gzip_errors`."""
    compressed = raw.read(2) == b"\x1f\x8b"
    raw.seek(0)
    return cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if compressed else raw


@contextlib.contextmanager
def gzip_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(path, None, f"the gzip data is cut short or damaged: {error}") from None


def read_all(raw: IO[bytes], path: Path, options: ReadOptions) -> bytes:
    blocks, size = [], 0
    with gzip_errors(path):
        file = decompressed(raw)
        while block := file.read(_BLOCK):
            blocks.append(block)
            size += len(block)
            require_size(path, options, size, size if file is raw else raw.tell())
    return b"".join(blocks)


def require_size(path: Path, options: ReadOptions, size: int, packed: int) -> None:
    """Refuse a file of which `packed` bytes have come to `size`, if that is too much."""
    if size > options.max_file_size:
        limit = show_size(options.max_file_size)
        raise InputError(path, None, f"it holds over {limit}, which is `max_file_size`")
    if size > max(_SMALL, _MOST_EXPANSION * packed):
        cause = f"the packed data expands over {_MOST_EXPANSION} times"
        raise InputError(path, None, f"{cause}; if that is meant, unpack it")


def read_up_to(file: IO[bytes], size: int) -> bytes:
    """As `file.read(size)`, which would take that much memory however short the file is."""
    blocks = []
    while block := file.read(min(_BLOCK, size)):
        blocks.append(block)
        size -= len(block)
    return b"".join(blocks)


def read_file(path: Path, options: ReadOptions) -> bytes:
    with path.open("rb") as raw:
        return read_all(raw, path, options)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that UTF-16's zero bytes betray."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    pairs = len(content[:64]) // 2
    for encoding, zeros in (("utf-16-le", content[1:64:2]), ("utf-16-be", content[0:64:2])):
        if pairs and zeros.count(0) > pairs / 2 and content[:64].count(0) <= pairs:
            return encoding
    return None


def to_text(content: bytes, path: Path, options: ReadOptions) -> Text:
    return decoded(Text(content, path, options))


def decoded(text: Text) -> Text:
    """The same object, with the file's bytes turned into its text."""
    content = text.content
    encoding = marked_encoding(content) or text.options.encoding or _declared_encoding(text)
    text.encoding = encoding or "utf-8"
    if encoding or not content.isascii():
        content = _decode(text, encoding).encode().replace(codecs.BOM_UTF8, b"")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.removesuffix(b"\x1a")  # DOS ends files so
    text.content = content if content.endswith(b"\n") else content + b"\n"
    if (offset := text.content.find(b"\0")) >= 0:
        raise text.error(offset, "this is not text: it holds a zero byte")
    return text


def _declared_encoding(text: Text) -> str | None:
    """That of an XML file. One in UTF-16 has given itself away before its declaration is read."""
    declared = _DECLARED.match(text.content)
    if not declared or re.match(r"(?i)utf-?(8|16|32)|unicode$", name := declared[1].decode()):
        return None
    if not is_encoding(name):
        raise text.error(0, f'the declared encoding "{name}" is unknown; set `encoding`')
    return {"iso-8859-1": "cp1252", "gb2312": "gbk"}.get(name.lower(), name)  # as browsers do


def _decode(text: Text, encoding: str | None) -> str:
    try:
        characters = text.content.decode(encoding or "utf-8")
        characters.encode()  # some codecs let lone surrogates through
    except UnicodeError as error:
        offset = getattr(error, "start", 0)
        # A file that is partly UTF-8 is damaged, not in another encoding.
        if encoding or not text.content.decode("utf-8", "ignore").isascii():
            cause = f"this is not {encoding or 'UTF-8'} text; name its encoding in `encoding`"
            raise text.error(offset, cause) from None
        text.note(offset, "not UTF-8, so read as Windows-1252; set `encoding` if that is wrong")
        text.encoding = "cp1252"
        return _decode(text, "cp1252")
    return characters
