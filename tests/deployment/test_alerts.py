"""The alert rules, unit-tested by promtool. Series have a sample a minute."""

import re

import pytest
import yaml

from tests.deployment.tools import ALERTS, run

RULES = {rule["alert"]: rule for rule in yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]}

APPLIED = 'tidegraph_events_total source="s",outcome="applied"'
REJECTED = 'tidegraph_events_total source="s",outcome="rejected"'
UNSERVED = 'tidegraph_analytic_figure analytic="t",field="unserved"'
HEALTHY = {
    "up": "1x30",
    "tidegraph_ready": "1x30",
    "tidegraph_replica": "0x30",
    "tidegraph_reload_failed": "0x30",
    "tidegraph_epoch": "0+10x30",
    "tidegraph_checkpoint_epoch": "-5+10x30",
    "tidegraph_checkpoint_age_seconds": "30x30",
    "tidegraph_checkpoint_failures_total": "1x30",
    "tidegraph_ingest_paused": "0x30",
    "tidegraph_memory_ceiling_bytes": "1000x30",
    "process_resident_memory_bytes": "850x30",
    APPLIED: "0+6000x30",
    REJECTED: "4x30",
    UNSERVED: "0x30",
    'tidegraph_analytic_figure analytic="t",field="served"': "9x30",
    'tidegraph_source_lag source="s"': "500x30",
    'tidegraph_source_up source="s"': "1x30",
    'tidegraph_source_stopped source="s"': "0x30",
    'tidegraph_sink_lag sink="s"': "2x30",
    'tidegraph_sink_up sink="s"': "1x30",
    'tidegraph_sink_stopped sink="s"': "0x30",
}


def of(role, **fields):
    return {f'tidegraph_{role}_{field} {role}="s"': values for field, values in fields.items()}


def on_a_replica(changes):
    """The series of a second instance."""
    series = HEALTHY | {"tidegraph_replica": "1x30"} | changes
    return {
        f'{key}{"," if " " in key else " "}instance="replica"': values
        for key, values in series.items()
        if "sink" not in key
    }


GONE = dict.fromkeys(HEALTHY, "_x30")
UNCHECKPOINTED = {
    "tidegraph_checkpoint_age_seconds": "7200+60x30",
    "tidegraph_checkpoint_epoch": "7x30",
}
# How each case differs from health, and the one alert that fires after 30 minutes.
CASES = {
    "busy": ({}, None),
    "idle for hours": (
        UNCHECKPOINTED | {"tidegraph_epoch": "7x30", APPLIED: "9x30"} | of("source", lag="0x30"),
        None,
    ),
    "first update in hours": (
        UNCHECKPOINTED
        | {"tidegraph_epoch": "7x29 8", APPLIED: "9x30"}
        | of("source", lag="0x29 1"),
        None,
    ),
    "a restart": ({"up": "1x27 0x2", REJECTED: "4x25 0x4"}, None),
    "a burst": (of("source", lag="0x25 900000x4") | of("sink", lag="0x25 9000x4"), None),
    "a broker's restart": (of("source", up="1x27 0x2") | of("sink", up="1x27 0x2"), None),
    "unreachable": ({"up": "0x30"}, "Down"),
    "no target": ({"up": "1 stale"}, "Down"),
    "long recovery": ({"tidegraph_ready": "0x30"}, "NotReady"),
    "source behind": (of("source", lag="200000x30"), "SourceLagging"),
    "source without a broker": (of("source", up="0x30", lag="0x30"), "SourceStalled"),
    "source without progress": ({APPLIED: "9x30"}, "SourceStalled"),
    "source stopped": (
        of("source", up="0x30", stopped="1x30") | {APPLIED: "9x30"},
        "SourceStopped",
    ),
    "sink behind": (of("sink", lag="2000x30"), "SinkLagging"),
    "sink without a broker": (of("sink", up="0x30"), "SinkStalled"),
    "sink stopped": (of("sink", up="0x30", stopped="1x30"), "SinkStopped"),
    "stand-in": ({'tidegraph_sink_unsendable_total sink="kafka"': "0x25 1x4"}, "SinkUnsendable"),
    "one bad event": ({REJECTED: "0x25 1x4"}, "DeadLetters"),
    "old checkpoint": (UNCHECKPOINTED, "CheckpointOld"),
    "failed checkpoint": ({"tidegraph_checkpoint_failures_total": "0x25 1x4"}, "CheckpointFailing"),
    "memory": ({"process_resident_memory_bytes": "950x30"}, "MemoryHigh"),
    "paused": ({"tidegraph_ingest_paused": "0x25 1x4"}, "IngestPaused"),
    "failed analytic": (
        {'tidegraph_analytic_failed analytic="rank"': "0x28 1x1"},
        "AnalyticFailed",
    ),
    "unserved": ({UNSERVED: "3x30"}, "UnservedVertices"),
    "failed reload": ({"tidegraph_reload_failed": "0x15 1x14"}, "ReloadFailed"),
    "a rollout": ({"tidegraph_reload_failed": "0x25 1x4"}, None),
    "a replica": (on_a_replica({}), None),
    "unreachable replica": (on_a_replica({"up": "0x30"}), "Down"),
    "replica behind": (on_a_replica(of("source", lag="200000x30")), "SourceLagging"),
    "replica without progress": (on_a_replica({APPLIED: "9x30"}), "SourceStalled"),
    "the primary's restart": (on_a_replica({}) | {"tidegraph_replica": "0x25 stale"}, None),
    "unscheduled primary": (on_a_replica({}) | GONE, "NoPrimary"),
    "a bad event on both": (
        on_a_replica({REJECTED: "0x25 1x4"}) | {REJECTED: "0x25 1x4"},
        "DeadLetters",
    ),
    "unserved on both": (on_a_replica({UNSERVED: "3x30"}) | {UNSERVED: "3x30"}, "UnservedVertices"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_right_alert_fires_and_no_other(case, tmp_path):
    changes, alert = CASES[case]
    series = []
    for key, values in (HEALTHY | changes).items():
        name, _, labels = key.partition(" ")
        series.append({"series": f'{name}{{job="tidegraph",{labels}}}', "values": values})
    firing = {
        "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
        "eval_time": "30m",
        "exp_samples": [{"labels": f'{{alertname="Tidegraph{alert}"}}', "value": 1}] * bool(alert),
    }
    test = {"interval": "1m", "input_series": series, "promql_expr_test": [firing]}
    (tmp_path / "test.yml").write_text(yaml.dump({"rule_files": [str(ALERTS)], "tests": [test]}))
    run("promtool", "test", "rules", tmp_path / "test.yml")


def test_every_alert_has_a_case_a_runbook_and_keeps_to_its_job():
    assert RULES.keys() == {f"Tidegraph{alert}" for _, alert in CASES.values() if alert}
    for rule in RULES.values():
        assert rule["annotations"]["runbook"] == "docs/alarms.md"
        assert not re.search(
            r'\b(tidegraph_\w+|process_\w+|up)\b(?!\{job="tidegraph")', rule["expr"]
        )


def test_the_example_rule_names_the_service_that_is_cut_off(tmp_path):
    series = [
        {
            "series": f'tidegraph_value{{job="tidegraph",analytic="needed_by_web",id="{id}"}}',
            "values": values,
        }
        for id, values in {"cart": "1x9", "orders": "2 2" + " +Inf" * 8}.items()
    ]
    firing = {
        "expr": 'count by (id) (ALERTS{alertstate="firing"})',
        "eval_time": "9m",
        "exp_samples": [{"labels": '{id="orders"}', "value": 1}],
    }
    test = {"interval": "1m", "input_series": series, "promql_expr_test": [firing]}
    rules = [str(ALERTS.with_name("cut-off.yml"))]
    (tmp_path / "test.yml").write_text(yaml.dump({"rule_files": rules, "tests": [test]}))
    run("promtool", "test", "rules", tmp_path / "test.yml")
