#!/usr/bin/python3
"""Prints every lathe's cuts and alerts. Usage: subscriber.py [HOST [PORT]]

Needs the Debian packages python3-paho-mqtt and python3-msgpack.
"""

import sys
from typing import Any

import msgpack
import paho.mqtt.client as mqtt

TOPICS = ["turnwatch/+/cut", "turnwatch/+/alert/+"]


def describe(fields: dict[str, Any]) -> str:
    if "kind" in fields:
        return f"{fields['severity'] if fields['active'] else 'cleared'}: {fields['message']}"
    if "ra_um" not in fields:  # what is not known is left out
        return f"cut {fields['cut']}: no prediction"
    return "cut {cut}: Ra {ra_um:.2f} µm ({ra_um_low:.2f} to {ra_um_high:.2f})".format(**fields)


def on_message(_client: Any, _data: Any, message: Any) -> None:
    fields = msgpack.unpackb(message.payload)
    late = " (from the backlog)" if fields.get("late") else ""
    print(f"{fields['machine']}: {describe(fields)}{late}", flush=True)


def main(host: str = "127.0.0.1", port: str = "1883") -> None:
    versions = getattr(mqtt, "CallbackAPIVersion", None)  # paho-mqtt 2 asks for one
    client = mqtt.Client(versions.VERSION2) if versions else mqtt.Client()
    client.on_connect = lambda *_: client.subscribe([(topic, 1) for topic in TOPICS])
    client.on_subscribe = lambda *_: print("listening", file=sys.stderr)
    client.on_message = on_message
    client.connect(host, int(port))
    client.loop_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
