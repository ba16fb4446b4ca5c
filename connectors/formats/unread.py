"""Files that are recognised only to be refused: what each seems to be, and what to do."""

import re
from collections import Counter
from typing import NoReturn

from .sample import first_lines
from .text import Text

_EXPORT = "save the graph as CSV or GraphML"
_BINARY = {
    rb"PK\x03\x04": "a zip archive, or a workbook other than .xlsx; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as CSV or .xlsx",
    rb"BZh[1-9]1AY": "compressed with bzip2; unpack it, or use gzip",
    rb"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ][0 ]": "an archive; unpack it",
    rb"ARROW1\0": "an Arrow or Feather file; save it as Parquet or CSV",
    rb"SQLite format 3\0": "an SQLite database or a GeoPackage; export a table as CSV",
    rb"\0\0\x27\x0a\0{20}": "a shapefile; save it as GeoJSON or CSV",
    rb"\x93NUMPY|\x89HDF|MATLAB \d\.\d MAT": f"a file of NumPy, HDF5 or MATLAB; {_EXPORT}",
    rb"\x80[\x02-\x05]": f"a Python pickle; {_EXPORT}",
    rb"%PDF-\d|\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture or a PDF, which holds no graph",
}
_FOREIGN = {
    rb"((//|#).*\n\s*|/\*(?s:.*?)\*/\s*)*+(strict\s+)?(di)?graph\b[^\n{,;]*\n?\{(?![}'])": (
        f"DOT, which is not read; {_EXPORT}"
    ),
    rb"(?i:<!doctype html|<html)": "a web page; download the raw file, and not the page about it",
    rb"<(\?xml|!--|!DOCTYPE|\w+\s+xmlns)": f"XML, but neither GraphML nor GEXF; {_EXPORT}",
    rb"```": "Markdown; remove the lines that start with ```",
    rb"(//.*\n\s*)++[\[{]": "JSON with a comment, which JSON does not allow; remove it",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    rb"(?i:dl[\s,]+n[rc]?\s*=)": f"UCINET's DL, which is not read; {_EXPORT}",
    rb"#.*\n# GMT .*\n#.*\n(.* \d+\n)++.* \{": f"NetworkX's multiline adjacency list; {_EXPORT}",
    rb"nodedef>": f"GDF, which is not read; {_EXPORT}",
    rb'\(tlp\s+"': f"Tulip's TLP, which is not read; {_EXPORT}",
    rb"(#.*\n\s*)*+LEDA\.GRAPH": f"LEDA's format, which is not read; {_EXPORT}",
    rb">>(di)?(graph|sparse)6<<": f"graph6 or sparse6, which is not read; {_EXPORT}",
    rb"@(prefix|base)\s|<\w+:[^>\s]*+>\s+<\w+:[^>\s]*+>\s.*\.[ \t]*\n": (
        f"RDF, which is not read; {_EXPORT}"
    ),
    rb"(c\b.*\n\s*)*+p[ \t]+(max|min|asn|cnf|aux)[ \t]+\w+[ \t]+\w": (
        f"a DIMACS problem other than `p sp` or `p edge`, which is not read; {_EXPORT}"
    ),
    rb"\[\s*\[": "JSON arrays without names; make each edge an object with a source and a target",
}
_WORD = re.compile(r"[(“‘]?[^\W\d_]+(?:['’-][^\W\d_]+)*[)”’]?[.,;:!?]*")  # noqa: RUF001
_SENTENCE_END = re.compile(r"[^\W\d_]{2}[.!?](?:\s|$)")
_FULL_STOPS = "\u3002\uff01\uff1f"  # of Chinese and Japanese, which have no spaces
_COMMON = re.compile(
    r"(?i)(?<!\S)(the|an|and|of|to|in|is|are|was|for|this|that|these|it|we|you|with|not|be|please"
    r"|about|before|after|should|will|have)\s"
)


def _described(kinds: dict[bytes, str], head: bytes) -> str | None:
    return next((what for start, what in kinds.items() if re.match(start, head)), None)


def is_binary(text: Text) -> bool:
    return bool(_described(_BINARY, text.head))


def refuse_binary(text: Text) -> NoReturn:
    raise text.error(None, f"this is not text but {_described(_BINARY, text.head)}")


def _foreign(text: Text) -> str | None:
    if text.is_named(".lgl") and text.head.startswith(b"#"):  # its sources look like comments
        return f"LGL, which is not read; {_EXPORT}"
    return _described(_FOREIGN, text.head.lstrip())


def is_foreign(text: Text) -> bool:
    return bool(_foreign(text))


def refuse_foreign(text: Text) -> NoReturn:
    raise text.error(None, f"this is {_foreign(text)}")


def is_prose(text: Text) -> bool:
    """Whether most lines are runs of words, with the marks of sentences and not of columns."""
    if text.options.columns or text.options.delimiter:
        return False
    lines = [re.sub(r'"[^"]*"| # .*', "0", line[:2000]) for _, line in first_lines(text, 50)]
    if 2 * sum(line[-1] in _FULL_STOPS for line in lines) > len(lines):
        return not any(re.search(r"[\t,;|]", line) for line in lines)
    if 2 * sum(map(_is_phrase, lines)) <= len(lines):
        return False
    ended = 2 * sum(line[-1] in ".!?" for line in lines) >= len(lines)
    marks, alike = Counter(len(re.findall("[,;]", line)) for line in lines).most_common(1)[0]
    if marks and len(lines) > 1 and alike > 0.75 * len(lines) and not ended:
        return False
    whole = " ".join(lines)
    count = len(whole.split())
    return 8 * len(_COMMON.findall(whole)) >= count or (
        (ended or count >= 6 * len(lines)) and 30 * len(_SENTENCE_END.findall(whole)) >= count
    )


def is_wordy(text: Text) -> bool:
    """Whether it has the small words of prose. That decides only for what is no sound table."""
    whole = " ".join(line[:2000] for _, line in first_lines(text, 50))
    count, words = len(_COMMON.findall(whole)), [each for each in whole.split() if each != "-"]
    least = 1 if len(set(words)) == len(words) else 2  # the ids of a graph recur
    return text.options.format == "auto" and count >= least and 12 * count >= len(words)


def _is_phrase(line: str) -> bool:
    words = line.split()
    if re.search(r"[\t|]|[,;][^\s\d]", line) or len(words) < (2 if line[-1] in ".,:!?" else 3):
        return False
    return sum(bool(_WORD.fullmatch(word)) for word in words) > 0.7 * len(words)


def refuse_prose(text: Text) -> NoReturn:
    remedy = "keep notes elsewhere or set `include`; if it is a graph, set `format`"
    raise text.error(None, f"this seems to be prose, and not a graph; {remedy}")
