"""A small schema registry on loopback, with Confluent's HTTP API, and writing Avro against it."""

import base64
import contextlib
import functools
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
    topic_subject_name_strategy,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from .waiting import free_port

USERNAME = "tide"


def record(name, /, **fields):
    """A record's schema."""
    fields = [{"name": field, "type": kind} for field, kind in fields.items()]
    return {"type": "record", "name": name, "fields": fields}


def logical(kind, name, /, **attributes):
    return {"type": kind, "logicalType": name, **attributes}


def framed(number, datum=b""):
    return b"\0" + number.to_bytes(4) + datum


class SchemaRegistry:
    def __init__(self, password=None, certificate_and_key=None):
        self.password, self._tls, self._port = password, certificate_and_key, free_port()
        self.url = f"{'https' if self._tls else 'http'}://127.0.0.1:{self._port}"
        self.schemas, self.subjects = [], {}  # a schema's id is its place, from 1
        self.requests = []  # their paths
        self.fault = None  # a status and a body, to answer every request with
        self._server, self._clients = None, contextlib.ExitStack()

    def settings(self):
        """A source's `registry`."""
        login = {"username": USERNAME, "password": self.password} if self.password else {}
        return {"url": self.url} | login | ({"tls": {"ca_file": self._ca()}} if self._tls else {})

    def _ca(self):
        return str(self._tls[0])

    def start(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", self._port), _Handler)
        self._server.registry = self
        if self._tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*self._tls)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._clients.close()
        self.stop()

    @functools.cached_property
    def _client(self):
        options = {"url": self.url}
        if self.password:
            options["basic.auth.user.info"] = f"{USERNAME}:{self.password}"
        if self._tls:
            options["ssl.ca.location"] = self._ca()
        return self._clients.enter_context(SchemaRegistryClient(options))

    def writer(self, schema, references=()):
        """A function from a value to its bytes. `references` are names that `add` was given."""
        references = [SchemaReference(name, name, 1) for name in references]
        serialize = AvroSerializer(
            self._client,
            Schema(json.dumps(schema), "AVRO", references),
            conf={"subject.name.strategy": topic_subject_name_strategy},
        )
        return lambda value: serialize(value, SerializationContext("topic", MessageField.VALUE))

    def add(self, schema, subject="added", references=(), **attributes):
        """Register a schema, or any text, unchecked. Gives its id."""
        text = schema if isinstance(schema, str) else json.dumps(schema)
        references = [{"name": name, "subject": name, "version": 1} for name in references]
        return self._register(subject, {"schema": text, "references": references} | attributes)

    def _register(self, subject, described):
        if described.get("schemaType") == "AVRO":  # the default, which answers leave out
            del described["schemaType"]
        if described not in self.schemas:
            self.schemas.append(described)
        number, versions = self.schemas.index(described) + 1, self.subjects.setdefault(subject, [])
        if number not in versions:
            versions.append(number)
        return number

    def _version(self, subject, version):
        if subject not in self.subjects:
            return 404, {"error_code": 40401, "message": "Subject not found"}
        if not 1 <= version <= len(self.subjects[subject]):
            return 404, {"error_code": 40402, "message": "Version not found"}
        number = self.subjects[subject][version - 1]
        return 200, self.schemas[number - 1] | {
            "subject": subject,
            "version": version,
            "id": number,
        }

    def answer(self, method, path, authorization, body):
        self.requests.append(path)
        if self.fault:
            return self.fault
        login = base64.b64encode(f"{USERNAME}:{self.password}".encode()).decode()
        if self.password and authorization != f"Basic {login}":
            return 401, {"error_code": 401, "message": "Unauthorized"}
        match [method, *map(unquote, path.split("/")[1:])]:
            case ["GET", "schemas", "ids", number] if int(number) < 2**31:  # a Java integer
                if 1 <= int(number) <= len(self.schemas):
                    return 200, self.schemas[int(number) - 1]
                return 404, {"error_code": 40403, "message": "Schema not found"}
            case ["GET", "subjects", subject, "versions", version]:
                return self._version(subject, int(version))
            case ["POST", "subjects", subject, "versions"]:
                number = self._register(subject, json.loads(body))
                return self._version(subject, self.subjects[subject].index(number) + 1)
        return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, answer = self.server.registry.answer(
            self.command, urlsplit(self.path).path, self.headers["Authorization"], body
        )
        content = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass
