"""The dashboards and the Telegraf config, against what a gateway publishes and a real InfluxDB.

Neither Grafana nor Telegraf is run.
"""

import json
import re
import tomllib

import yaml
from paho.mqtt.client import topic_matches_sub

from rig.broker import Subscriber
from rig.influx import Influx, line_of
from rig.program import ROOT
from rig.shift import work_a_shift

MACHINE = "lathe (1)"
GRAFANA = ROOT / "docker/grafana"
TELEGRAF = tomllib.loads((ROOT / "docker/telegraf/telegraf.conf").read_text())
SOURCES = yaml.safe_load((GRAFANA / "provisioning/datasources/turnwatch.yaml").read_text())
DASHBOARDS = [json.loads(path.read_text()) for path in sorted(GRAFANA.glob("dashboards/*.json"))]
PANELS = {panel["title"]: panel for dashboard in DASHBOARDS for panel in dashboard["panels"]}
[DATABASE] = [output["database"] for output in TELEGRAF["outputs"]["influxdb"]]


def test_the_files_agree_and_hold_no_password():
    sources = {source["uid"]: source for source in SOURCES["datasources"]}
    assert sources["turnwatch-history"]["jsonData"]["dbName"] == DATABASE
    assert len(PANELS) == sum(len(dashboard["panels"]) for dashboard in DASHBOARDS) > 20
    for target in [target for panel in PANELS.values() for target in panel["targets"]]:
        assert sources[target["datasource"]["uid"]]["type"] == target["datasource"]["type"]
        assert ("topic" in target) == (target["datasource"]["uid"] == "turnwatch-live")
    holders = [source["secureJsonData"] for source in sources.values()]
    holders += TELEGRAF["inputs"]["mqtt_consumer"] + TELEGRAF["outputs"]["influxdb"]
    for holder in holders:
        assert re.fullmatch(r"\$\w+|\$\{\w+:[-?]\}", holder["password"])


def store_as_telegraf_would(messages, influx):
    lines = []
    for consumer in TELEGRAF["inputs"]["mqtt_consumer"]:
        for topic in consumer["topics"]:
            assert any(topic_matches_sub(topic, message.topic) for message in messages), topic
        taken = {line: message for message in messages if (line := line_of(consumer, message))}
        keys = {key for message in taken.values() for key in message}
        tagged = {path[1:] for path in consumer["xpath"][0]["tags"].values()}
        assert tagged <= set(consumer["fieldexclude"]) <= keys
        lines += taken
    influx.fill(lines)


def rows_of(target, influx, mirrored):
    if "topic" in target:
        topic = target["topic"].replace("${machine}", MACHINE)
        return [{"Time": 0, **m} for m in mirrored if topic_matches_sub(topic, m.topic)]
    query = target["query"].replace("${machine:regex}", re.sub(r"([()])", r"\\\1", MACHINE))
    query = query.replace("$timeFilter", "time > now() - 10m AND time < now() + 1m")
    rows = influx.query(query.replace("$__interval", "1s"))
    empty = [key for key in rows[0] if all(row[key] is None for row in rows)] if rows else "all"
    assert not empty, query
    return rows


def fields_named_by(panel):
    """Those that its overrides and transformations pick out."""
    names = set()
    for override in panel["fieldConfig"]["overrides"]:
        names.add(override["matcher"]["options"])
        names |= {p["value"] for p in override["properties"] if p["id"] == "custom.fillBelowTo"}
    for options in [step["options"] for step in panel.get("transformations", [])]:
        names |= set(options.get("include", {}).get("names", []))
        names |= {mapping["fieldName"] for mapping in options.get("mappings", [])}
    return names


def test_every_panel_has_data_after_a_shift(lathe, keep, tmp_path):
    influx = keep(Influx(tmp_path, DATABASE))
    mirror = keep(Subscriber(lathe.broker, "turnwatch-json/#"))
    lathe.settings["machine"] = MACHINE
    work_a_shift(lathe, keep, tmp_path)
    store_as_telegraf_would(lathe.heard.messages, influx)

    shown = {}
    for title, panel in PANELS.items():
        results = [rows_of(target, influx, mirror.messages) for target in panel["targets"]]
        assert all(results), title
        keys = {key for rows in results for row in rows for key in row}
        assert fields_named_by(panel) <= keys, title
        shown[title] = results[0]
    for variable in [v for d in DASHBOARDS for v in d.get("templating", {}).get("list", [])]:
        assert [row["value"] for row in influx.query(variable["query"])] == [MACHINE]

    assert [(row["machine"], row["online"]) for row in shown["Gateways"]] == [(MACHINE, False)]
    assert [row["kind"] for row in shown["Active alerts"]] == ["ra_um"]
    cuts = [(cut["cut"], cut["ra_um"]) for cut in lathe.heard.all("cut")]
    assert [(row["cut"], row["ra_um"]) for row in shown["Cuts"]] == cuts[::-1]
    assert [row["cuts"] for row in shown["Work in this period"]] == [2]
