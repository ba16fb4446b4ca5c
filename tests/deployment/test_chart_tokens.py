"""The chart lets OAUTHBEARER's settings through."""

import pytest

from tests.deployment.tools import configuration, feature, render
from tidegraph.daemon.config.loading import load_settings

CLIENT = {
    "token_url": "https://127.0.0.1/token",
    "client_id": "tide",
    "client_secret": "${KAFKA_CLIENT_SECRET}",
    "scope": "graph",
    "extensions": {"logicalCluster": "lkc-1"},
}


@pytest.mark.parametrize("keys", [{"token_file": "/var/run/secrets/kafka/token"}, CLIENT])
def test_an_entry_has_its_own_sasl_beside_the_shared_brokers(keys, tmp_path, monkeypatch):
    monkeypatch.setenv("KAFKA_CLIENT_SECRET", "hush")
    values = {
        "config": {"sources": [{"kind": "kafka", "sasl": {"mechanism": "OAUTHBEARER"} | keys}]},
        "kafka": {"brokers": ["ours:9093"], "sasl": {"existingSecret": "for-other-entries"}},
    }
    resources, path = render(values | feature("no-token")), tmp_path / "tidegraph.yaml"
    path.write_text(configuration(resources))
    (source,) = load_settings(path).sources
    assert source.brokers == ("ours:9093",)
    given = {key: getattr(source.sasl, key) for key in keys}
    if secret := given.get("client_secret"):
        assert secret.reveal() == "hush"
        given["client_secret"] = keys["client_secret"]
    assert given == keys
