"""A token server on loopback, and the broker's listeners for tokens and odd certificates."""

import base64
import contextlib
import json
import ssl
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus

from .waiting import free_port

CLIENT_SECRET = "staple: 100% + more"
SCOPE = "graph"


def make_token(lifetime=3600, scope=SCOPE):
    """An unsigned JWT, which the broker's default validator takes."""
    claims = {"sub": "tide", "scope": scope, "exp": time.time() + lifetime}
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    return "".join(base64.urlsafe_b64encode(part).decode().rstrip("=") + "." for part in parts)


def put_token(path, token):
    """In one step, as Kubernetes does."""
    draft = path.with_suffix(".new")
    draft.write_text(token + "\n")
    draft.replace(path)
    return token


def assert_kept_secret(daemon, *secrets):
    shown = [daemon.log().encode(), daemon.http.get("/v1/status").content]
    for path in daemon.state.rglob("*"):
        with contextlib.suppress(FileNotFoundError, IsADirectoryError):
            shown.append(path.read_bytes())
    assert not [secret for secret in secrets for text in shown if secret.encode() in text]


def with_access_listeners(broker, properties):
    """Adds OAUTH, whose sessions last 2 s; MUTUAL, which wants a certificate; and EXPIRED."""
    key, broker.expired_certificate = broker.folder / "key.pem", broker.folder / "expired.pem"
    signing = ["-in", broker.certificate, "-signkey", key, "-out", broker.expired_certificate]
    subprocess.run(["openssl", "x509", "-days", "0", *signing], check=True, capture_output=True)
    store = broker.folder / "expired-store.pem"
    store.write_text(key.read_text() + broker.expired_certificate.read_text())
    for name, protocol in {"OAUTH": "SASL_PLAINTEXT", "MUTUAL": "SSL", "EXPIRED": "SSL"}.items():
        broker.addresses[name] = f"127.0.0.1:{free_port()}"
        properties["listener.security.protocol.map"] += f",{name}:{protocol}"
        for listeners in ("listeners", "advertised.listeners"):
            properties[listeners] += f",{name}://{broker.addresses[name]}"
    return properties | {
        "listener.name.oauth.sasl.enabled.mechanisms": "OAUTHBEARER",
        "listener.name.oauth.oauthbearer.connections.max.reauth.ms": 2000,
        "listener.name.oauth.oauthbearer.sasl.jaas.config": (
            "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
            f'unsecuredLoginStringClaim_sub="tide" unsecuredValidatorRequiredScope="{SCOPE}";'
        ),
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.mutual.ssl.truststore.type": "PEM",
        "listener.name.mutual.ssl.truststore.location": broker.certificate,
        "listener.name.expired.ssl.keystore.type": "PEM",
        "listener.name.expired.ssl.keystore.location": store,
        "ssl.principal.mapping.rules": "RULE:^CN=tidegraph-tests$/tide/,DEFAULT",
    }


class TokenServer(ThreadingHTTPServer):
    """Grants tokens for client credentials, unless `answer` is set to a status and a body."""

    def __init__(self, certificate=None, key=None, lifetime=3600):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.lifetime, self.answer = lifetime, None
        self.requests, self.tokens = [], []
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate, key)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' * bool(certificate)}://127.0.0.1:{self.server_port}/token"

    def settings(self, **changes):
        client = {"client_id": "tide", "client_secret": CLIENT_SECRET, "scope": SCOPE}
        return {"mechanism": "OAUTHBEARER", "token_url": self.url} | client | changes

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def grant(self, credentials, form):
        if credentials != ["tide", CLIENT_SECRET]:
            return 401, {"error": "invalid_client", "error_description": f"not {credentials}"}
        assert form["grant_type"] == "client_credentials"
        self.tokens.append(token := make_token(self.lifetime, form.get("scope", "")))
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": self.lifetime}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        pair = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        self.server.requests.append(form)
        credentials = list(map(unquote_plus, pair.split(":")))
        status, body = self.server.answer or self.server.grant(credentials, form)
        self.send_response(status)
        self.send_header("Location", self.server.url)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
