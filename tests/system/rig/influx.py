"""A real InfluxDB 1.x, and a stand-in for Telegraf that follows our Telegraf config."""

import http.client
import json
import os
import shutil
import subprocess
import time
from urllib.parse import urlencode

from paho.mqtt.client import topic_matches_sub

from .program import ROOT
from .waiting import PATIENCE_S, accepts, free_port, wait_for

UNPACKED = ROOT / "build/packages/influxdb/usr/bin"  # by scripts/test
INFLUXD = shutil.which("influxd", path=f"{UNPACKED}:{os.environ['PATH']}")


class Influx:
    def __init__(self, directory, database):
        assert INFLUXD, "influxd was not found; scripts/test fetches it"
        self.port, self.database = free_port(), database
        config = directory / "influxdb.conf"
        config.write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{directory}/meta"\n'
            f'[data]\ndir = "{directory}/data"\nwal-dir = "{directory}/wal"\n'
            f"[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\n'
        )
        with open(directory / "influxdb.log", "w") as log:
            self.process = subprocess.Popen([INFLUXD, "-config", config], stdout=log, stderr=log)

    def _post(self, path, body=None, **parameters):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        connection.request("POST", f"{path}?{urlencode({'db': self.database, **parameters})}", body)
        with connection.getresponse() as response:
            text = response.read()
        assert response.status < 300, (parameters, text)
        return text

    def fill(self, lines):
        wait_for(lambda: self.process.poll() is not None or accepts(self.port), "influxd")
        self.query(f'CREATE DATABASE "{self.database}"')
        self._post("/write", "\n".join(lines).encode())

    def query(self, text):
        """The rows, each with its series' tags."""
        [result] = json.loads(self._post("/query", q=text))["results"]
        assert "error" not in result, (text, result)
        return [
            {**series.get("tags", {}), **dict(zip(series["columns"], row))}
            for series in result.get("series", [])
            for row in series["values"]
        ]

    def close(self):
        self.process.kill()
        self.process.wait()


def _field(value):
    """With native types, Telegraf makes a float of every number."""
    return json.dumps(value if isinstance(value, (bool, str)) else float(value), ensure_ascii=False)


def line_of(consumer, message):
    """What one of Telegraf's mqtt_consumer blocks would write for a message, or None."""
    if not any(topic_matches_sub(topic, message.topic) for topic in consumer["topics"]):
        return None
    [parsing] = [
        p for p in consumer["topic_parsing"] if topic_matches_sub(p["topic"], message.topic)
    ]
    places = zip(parsing["measurement"].split("/"), message.topic.split("/"), strict=True)
    [name] = [level for place, level in places if place != "_"]

    [xpath] = consumer["xpath"]
    assert consumer["data_format"] == "xpath_msgpack" and consumer["xpath_native_types"]
    assert xpath["field_selection"] == "*"
    tags = [
        "{}={}".format(tag, message[path[1:]].replace(" ", "\\ "))
        for tag, path in xpath["tags"].items()
        if path[1:] in message
    ]
    fields = [f"{k}={_field(v)}" for k, v in message.items() if k not in consumer["fieldexclude"]]
    time_ns = time.time_ns()
    if "timestamp" in xpath:
        time_ns = message[xpath["timestamp"][1:]] * {"unix_ms": 10**6}[xpath["timestamp_format"]]
    return f"{','.join([name, *tags])} {','.join(fields)} {time_ns}"
