"""A short shift in which the gateway has cause to say nearly all that it can."""

import json

from .scripted import Pyrometer
from .waiting import wait_for


def send(lathe, command, **fields):
    since = lathe.heard.mark()
    topic = f"turnwatch/{lathe.settings['machine']}/cmd/{command}"
    lathe.heard.publish(topic, json.dumps(fields))
    return lathe.heard.wait("reply", since, command=command)


def wait_for_key(lathe, path, key, **expected):
    wait_for(lambda: any(key in m for m in lathe.heard.all(path, **expected)), f"{key} in {path}")


def work_a_shift(lathe, keep, directory):
    """It ends with the Ra alert active, another one cleared, and the gateway killed."""
    pyrometer = keep(Pyrometer(directory))
    lathe.settings["devices"]["pyrometer"] = pyrometer.config
    lathe.settings["mqtt"].update(json=True, commands=True)
    lathe.settings["job"].update(material="C45", diameter_mm=40)
    lathe.settings["limits"] = {"ra_um": 2.4}
    lathe.start().heard.wait("reading", temperature_c=512)
    since = lathe.heard.mark()
    pyrometer.unplug()
    lathe.heard.wait("alert/device_pyrometer", active=True)
    lathe.heard.wait("reading", since, temperature_quality="stale")
    pyrometer.plug_in()
    lathe.heard.wait("alert/device_pyrometer", active=False)

    lathe.cut()
    assert send(lathe, "measurement", ra_um=9)["ok"]
    assert send(lathe, "measurement", withdraw=True)["ok"]
    for _ in range(2):
        assert send(lathe, "measurement", id="first", ra_um=1.4, rz_um=8)["ok"]
    wait_for_key(lathe, "health", "ra_um_accuracy")

    assert not send(lathe, "job", feed_mm_rev=0)["ok"]
    assert send(lathe, "tool_change")["ok"] and send(lathe, "job", feed_mm_rev=0.25)["ok"]
    lathe.enter()
    lathe.heard.wait("alert/ra_um", active=True)
    wait_for_key(lathe, "prediction", "flank_wear_mm", cut=2)
    lathe.leave()
    lathe.gateway.kill()
    lathe.heard.wait("status", online=False)
