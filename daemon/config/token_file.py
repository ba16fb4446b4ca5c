"""The file that holds the API's bearer token."""

from pathlib import Path

from ..errors import FatalError


def read_token(path: Path) -> str:
    try:
        token = path.read_text(encoding="latin-1").strip()
    except OSError as error:
        raise FatalError(f"cannot read the token in {path}: {error.strerror}") from None
    if not token or not token.isascii() or not token.isprintable():
        raise FatalError(f"{path} must hold the token alone, on one line of ASCII")
    return token
