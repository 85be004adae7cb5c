import pytest
from pytest import approx

from rig.program import turnwatch, turnwatch_json
from rig.scripted import Pyrometer
from rig.waiting import wait_for


@pytest.fixture
def attach(lathe, tmp_path, keep):
    def make(settings=None, **options):
        pyrometer = keep(Pyrometer(tmp_path, **options))
        lathe.settings["devices"]["pyrometer"] = {**pyrometer.config, **(settings or {})}
        return pyrometer

    return make


@pytest.mark.parametrize(
    "options, celsius",
    [
        ({"reading": "0512"}, 512),
        ({"reading": "0512", "tcp": True}, 512),
        ({"reading": "0932", "unit": "F"}, 500),
        ({"reading": "0773.2", "unit": "K"}, 500.05),
        ({"reading": "0932", "unit": "F", "burst": True}, 500),
    ],
)
def test_any_unit_and_mode_is_read_with_no_setting_changed(lathe, attach, options, celsius):
    pyrometer = attach(**options)
    assert turnwatch_json("probe", lathe.gateway.write_config())[-1]["value"] == approx(celsius)
    assert b"=" not in pyrometer.received


@pytest.mark.parametrize("mode", ["polled", "burst"])
def test_a_mode_can_be_asked_for(lathe, attach, mode):
    pyrometer = attach({"mode": mode}, burst=mode == "polled")
    lathe.start()
    wait_for(lambda: pyrometer.burst == (mode == "burst"))
    pyrometer.readings[""] = "0600"
    lathe.heard.wait("reading", temperature_c=600)


@pytest.mark.parametrize("burst", [False, True])
def test_fault_codes(lathe, attach, burst):
    pyrometer = attach(reading="EUUU", burst=burst)
    lathe.start().heard.wait("reading", temperature_quality="below_range")
    assert "temperature_c" not in lathe.enter()
    assert not lathe.heard.all("alert/device_pyrometer")

    pyrometer.readings[""] = "EHHH"
    assert "pyrometer's range" in lathe.heard.wait("alert/overload")["message"]
    pyrometer.readings[""] = "EIHH"
    assert "too hot" in lathe.heard.wait("alert/device_pyrometer")["message"]
    assert not [message for message in lathe.heard.messages if "temperature_c" in message]
    pyrometer.readings[""] = "0512"
    lathe.heard.wait("prediction", temperature_c=512)


def test_a_change_of_unit_on_the_panel_is_followed(lathe, attach):
    pyrometer = attach(reading="0932")
    lathe.start().heard.wait("reading", temperature_c=932)
    pyrometer.unit = "F"
    pyrometer.send(b"#UF\r\n")
    lathe.heard.wait("reading", temperature_c=500)


def test_multidrop(lathe, attach):
    pyrometer = attach({"address": 17})
    pyrometer.readings = {"001": "0400", "017": "0700"}
    assert turnwatch_json("probe", lathe.gateway.write_config())[-1]["value"] == 700
    assert pyrometer.received.endswith(b"017?U\r017?T\r")


@pytest.mark.parametrize(
    "reading, problem", [("051", "answered ?T with '!T051'"), ("9" * 3000, "limit of 1024 bytes")]
)
def test_a_garbled_reply_gives_no_temperature(lathe, attach, reading, problem):
    attach(reading=reading)
    assert problem in turnwatch("probe", lathe.gateway.write_config(), status=1).stderr
