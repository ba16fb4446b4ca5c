"""A real PostgreSQL on loopback, set up for logical decoding, and spoken to through `psql`."""

import contextlib
import json
import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from .waiting import free_port, wait_until

USER = "tide"


def _binaries():
    """The folder of Debian's newest version, or else of the `initdb` on the path."""
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    initdb = max(found, key=lambda path: float(path.parts[-3]), default=shutil.which("initdb"))
    return initdb and Path(initdb).resolve().parent


def missing_postgres():
    """Why no PostgreSQL can run here, or None."""
    return None if _binaries() else "PostgreSQL is missing; Debian's package is postgresql"


def _unprivileged():
    """PostgreSQL refuses to run as root."""
    if os.geteuid():
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


class Postgres:
    def __enter__(self):
        self.port, self.password = free_port(), secrets.token_hex(16)
        with contextlib.ExitStack() as stack:
            # Not among pytest's folders, which no other user may enter.
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pg-")))
            if owner := _unprivileged():
                os.chown(self._folder, owner["user"], owner["group"])
            self._initialize()
            settings = {
                "listen_addresses": "127.0.0.1",
                "port": self.port,
                "unix_socket_directories": "",
                "wal_level": "logical",
                "fsync": "off",
            }
            self._process = self._run("postgres", *(f"--{k}={v}" for k, v in settings.items()))
            stack.callback(self._process.wait)
            stack.callback(self._process.send_signal, signal.SIGQUIT)  # waits for no client
            wait_until(self._is_ready, explain=self.log)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def _initialize(self):
        password = self._folder / "password"
        password.write_text(self.password)
        password.chmod(0o644)  # the folder keeps others out
        access = ["--username", USER, "--pwfile", password, "--auth", "scram-sha-256"]
        initdb = self._run("initdb", *access, "--no-sync", "--no-locale", "--encoding", "UTF8")
        assert initdb.wait() == 0, self.log()

    def _run(self, program, *arguments):
        command = [_binaries() / program, "-D", self._folder / "data", *arguments]
        with (self._folder / "postgres.log").open("ab") as log:
            return subprocess.Popen(
                command, stdout=log, stderr=log, cwd=self._folder, env={}, **_unprivileged()
            )

    def _is_ready(self):
        assert self._process.poll() is None, self.log()
        return "ready to accept connections" in self.log()

    def log(self):
        return (self._folder / "postgres.log").read_text()

    def create_database(self, name):
        """Returns a session in it."""
        with Session(self, "postgres") as session:
            session.run(f"CREATE DATABASE {name}")
        return Session(self, name)


class Session:
    """One connection, so that a transaction can stay open between calls."""

    _DONE = "-- done --"

    def __init__(self, server, database):
        self.server, self.database = server, database
        address = f"host=127.0.0.1 port={server.port} user={USER} dbname={database}"
        flags = ["--no-psqlrc", "--quiet", "--no-align", "--tuples-only", "--set=ON_ERROR_STOP=1"]
        self._psql = subprocess.Popen(
            [_binaries() / "psql", *flags, address],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env={
                "PGPASSWORD": server.password,
                "PGCLIENTENCODING": "UTF8",
                "PGOPTIONS": "-c statement_timeout=60s -c timezone=UTC",
            },
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._psql.communicate()

    def another(self):
        return Session(self.server, self.database)

    def send(self, statements):
        """Does not wait, so they may block on a lock."""
        print(f"{statements};\n\\echo {self._DONE}", file=self._psql.stdin, flush=True)

    def receive(self):
        output = ""
        while (line := self._psql.stdout.readline()) != f"{self._DONE}\n":
            assert line, f"psql has ended: {output}"
            output += line
        return output

    def run(self, statements):
        self.send(statements)
        return self.receive()

    def rows(self, query):
        lines = self.run(f"SELECT row_to_json(found) FROM ({query}) AS found").splitlines()
        rows = (json.loads(line, object_pairs_hook=list) for line in lines)  # names may repeat
        return [tuple(value for _, value in row) for row in rows]
