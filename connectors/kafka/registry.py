"""A schema registry, asked through Confluent's HTTP API."""

import base64
import json
import urllib.error
import urllib.request
from http.client import HTTPException
from typing import Any
from urllib.parse import quote, urlsplit

import msgspec

from ..http_client import opener_for
from ..units import MIB, Secret
from .client import TIMEOUT_MS
from .security import Tls

_NOT_FOUND = (40401, 40402, 40403)  # no such subject, version or schema
_HIGHEST_ID = 2**31 - 1  # beyond it Confluent's registry answers a bare 404, as in an outage
_LONGEST_ANSWER = 16 * MIB


class RegistryError(Exception):
    """The registry cannot be asked just now. No record is to blame for that."""


class UnknownSchemaError(Exception):
    """The registry says that it has no such Avro schema."""


class Registry(msgspec.Struct, frozen=True):
    url: str
    username: str | None = None
    password: Secret | None = None
    tls: Tls | None = None

    def __post_init__(self) -> None:
        parts = urlsplit(self.url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError("url must start with http:// or https://")
        if "@" in self.url:  # not only in `netloc`, which a slash in the password would end
            raise ValueError("url must hold no password; give `username` and `password`")
        try:
            parts.port  # noqa: B018
        except ValueError:
            raise ValueError("url must be one address, with a port from 0 to 65535") from None
        if self.tls and parts.scheme == "http":
            raise ValueError("`tls` needs a url that starts with https://")
        if (self.username is None) != (self.password is None):
            raise ValueError("give both `username` and `password`, or neither")

    def schema_with_references(self, number: int) -> list[str]:
        """The text of each schema that it refers to, those needed first, and then its own."""
        described = self._get(f"schemas/ids/{number}") if number <= _HIGHEST_ID else None
        if described is None:
            raise UnknownSchemaError(f"the registry has no schema with the id {number}")
        if (kind := described.get("schemaType") or "AVRO") != "AVRO":
            raise UnknownSchemaError(f"the schema with the id {number} is {kind}, not Avro")
        texts, seen = [], set()

        def gather(schema: dict[str, Any]) -> None:
            for each in schema.get("references") or ():
                path = f"subjects/{quote(each['subject'], safe='')}/versions/{int(each['version'])}"
                if path not in seen:
                    seen.add(path)
                    if (referred := self._get(f"{path}?deleted=true")) is None:
                        raise UnknownSchemaError(
                            f"the schema with the id {number} refers to version {each['version']} "
                            f'of "{each["subject"]}", which the registry does not have'
                        )
                    gather(referred)
            texts.append(msgspec.convert(schema["schema"], str))

        try:
            gather(described)
        except RecursionError:
            cause = f"the schema with the id {number} has too long a chain of references"
            raise UnknownSchemaError(cause) from None
        except (KeyError, TypeError, ValueError):
            raise self._error(f"its answer about the schema {number} holds none") from None
        return texts

    def _get(self, path: str) -> dict[str, Any] | None:
        headers = {"Accept": "application/vnd.schemaregistry.v1+json, application/json"}
        if self.password:
            credentials = base64.b64encode(f"{self.username}:{self.password.reveal()}".encode())
            headers["Authorization"] = f"Basic {credentials.decode()}"
        opener = opener_for(self.url, self.tls.context() if self.tls else None)
        request = urllib.request.Request(f"{self.url.rstrip('/')}/{path}", headers=headers)
        try:
            with opener.open(request, timeout=TIMEOUT_MS / 1000) as answer:
                return msgspec.json.decode(answer.read(_LONGEST_ANSWER), type=dict[str, Any])
        except urllib.error.HTTPError as error:
            if error.code == 404 and _error_code(error) in _NOT_FOUND:
                return None
            hint = "; check `username` and `password`" * (error.code in (401, 403))
            raise self._error(f"it answers {error.code} {error.reason}{hint}") from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise self._error(f"no answer: {getattr(cause, 'strerror', None) or cause}") from None
        except (RecursionError, ValueError):
            raise self._error("its answer is not JSON; check `url`") from None

    def _error(self, cause: str) -> RegistryError:
        return RegistryError(f"the schema registry at {self.url}: {cause}")


def _error_code(error: urllib.error.HTTPError) -> Any:
    try:
        return json.loads(error.read(_LONGEST_ANSWER))["error_code"]
    except (OSError, HTTPException, RecursionError, ValueError, KeyError, TypeError):
        return None
