"""The modbus driver: register layouts against pymodbus, and a line that misbehaves."""

import math
import os
import struct
import time

import pytest
from pymodbus.utilities import computeCRC
from pytest import approx

from rig.gateway import FORCES
from rig.program import turnwatch, turnwatch_json
from rig.scripted import ScriptedDevice
from rig.waiting import wait_for


def words(layout, value, order="abcd"):
    by_letter = dict(zip("abcd", struct.pack(">" + layout, value)))
    return list(struct.unpack(">HH", bytes(by_letter[letter] for letter in order)))


def probe(lathe, **fz):
    lathe.settings["devices"]["amplifier"]["signals"]["fz_n"] = {"register": "holding", **fz}
    lines = turnwatch_json("probe", lathe.gateway.write_config())
    return next(line for line in lines if line["signal"] == "fz_n")


def test_every_type_in_every_order(lathe):
    for kind, layout, value in [("float32", "f", -1234.5), ("int32", "i", -70001)] + [
        ("uint32", "I", 0xF0000001)
    ]:
        for order in ("abcd", "cdab", "badc", "dcba"):
            lathe.amplifier.holding.setValues(4, words(layout, value, order))
            read = probe(lathe, address=4, type=kind, order=order, scale=1e-4, offset=2)
            assert (read["raw"], read["value"]) == (value, approx(value * 1e-4 + 2))
    lathe.amplifier.holding.setValues(4, [0xFF38])
    assert probe(lathe, address=4, type="int16")["value"] == -200
    assert probe(lathe, address=4, type="uint16")["value"] == 0xFF38


def test_status_bits_and_ranges(lathe):
    masks = {"address": 0, "status_mask": "0x0007", "overload_mask": 1}
    for register, settings, expected in [
        (0x4006, masks, 0x4000),
        (0x4001, masks, "overload"),
        (0x7FFF, {"address": 0}, "overload"),
        (0x7FFE, {"address": 0, "status_mask": 7}, "overload"),
        (501, {"address": 0, "min": -500, "max": 500}, "overload"),
        (500, {"address": 0, "min": -500, "max": 500}, 500),
    ]:
        lathe.amplifier.holding.setValues(0, [register])
        read = probe(lathe, **settings)
        assert read.get("value", read["quality"]) == expected


@pytest.mark.parametrize("force", [300.0, 312.7])
def test_a_wrong_byte_order_is_bad_quality_and_probe_shows_the_right_one(lathe, force):
    lathe.amplifier.holding.setValues(2, words("f", force, "cdab"))
    read = probe(lathe, address=2, type="float32")
    assert read["quality"] == "implausible" and "value" not in read
    assert f"cdab gives {force:g}" in read["other_orders"]


def test_probe_shows_the_neighbours_and_explains_a_manuals_numbering(lathe):
    lathe.amplifier.holding.setValues(4, [11, 22, 33])
    assert probe(lathe, address=5)["neighbours"] == "address 4 gives 11, address 6 gives 33"
    assert "address 4 gives 11" in turnwatch("probe", lathe.gateway.config).stdout

    lathe.settings["devices"]["amplifier"]["signals"]["fz_n"]["address"] = 40001
    error = turnwatch("probe", lathe.gateway.write_config(), status=1).stderr
    assert "no holding registers 40001" in error and "40001 is 0" in error


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_register_that_is_not_finite_reaches_no_payload_zero_or_model(lathe, bad):
    signals = lathe.settings["devices"]["amplifier"]["signals"]
    signals["fz_n"] = {"register": "holding", "address": 0, "type": "float32"}
    holding = lathe.amplifier.holding
    lathe.start()
    holding.setValues(0, words("f", bad))
    assert "fz_n" not in lathe.heard.wait("reading", quality="non_finite")

    lathe.amplifier.set(*FORCES)
    lathe.pass_polls(100)
    assert not lathe.heard.all("prediction")
    holding.setValues(0, words("f", 300))
    assert lathe.heard.wait("prediction")["force_ratio"] == approx(0.5)


def test_two_units_share_a_bus_with_one_owner(make_lathe):
    lathe = make_lathe("rtu")
    lathe.amplifier.second_unit.setValues(0, [4875])
    lathe.settings["devices"]["pyrometer"] = {
        **lathe.amplifier.connection,
        "unit": 2,
        "poll_ms": 50,
        "signals": {"temperature_c": {"address": 0, "scale": 0.1}},
    }
    lathe.start().heard.wait("reading", temperature_c=487.5)
    assert lathe.enter()["temperature_c"] == 487.5
    assert "in use by another program" in turnwatch("probe", lathe.gateway.config, status=1).stderr


def serial_descriptors(gateway):
    directory = f"/proc/{gateway.process.pid}/fd"
    targets = []
    for name in os.listdir(directory):
        try:
            targets.append(os.readlink(f"{directory}/{name}"))
        except FileNotFoundError:
            pass
    return [target for target in targets if target.startswith("/dev/pts/")]


def test_a_pulled_adapter_is_let_go_and_taken_up_again(make_lathe):
    lathe = make_lathe("rtu").start()
    held = serial_descriptors(lathe.gateway)
    lathe.amplifier.stop()
    lathe.heard.wait("alert/device_amplifier", active=True)
    assert len(serial_descriptors(lathe.gateway)) == len(held) - 1
    lathe.amplifier.start()
    lathe.heard.wait("alert/device_amplifier", active=False)
    assert lathe.enter()["fz_n"] == approx(300)


def test_a_device_that_stays_off_is_tried_at_a_bounded_interval(lathe):
    """Counted in the gateway's own readings, which come once a second."""
    lathe.start().amplifier.stop()
    lathe.heard.wait("reading", count=12, quality="stale")
    lathe.amplifier.start()
    since = lathe.heard.mark()
    lathe.heard.wait("reading", since, state="air")
    assert len(lathe.heard.all("reading", since, quality="stale")) <= 5


class FaultyUnit(ScriptedDevice):
    """Serves fy_n at address 0 and fz_n at 10: two requests whose replies look alike."""

    def __init__(self, directory, transport):
        self.is_rtu = transport != "tcp"
        self.transport = transport
        self.values = {0: 0, 10: 0}
        self.faults = {}
        self.count = 0
        self.gaps = []
        self.replied_at = None
        super().__init__(directory, tcp=transport != "rtu")

    def config(self, **settings):
        signals = {"fy_n": {"address": 0}, "fz_n": {"address": 10}}
        connection = self.connection(self.transport)
        return {"driver": "modbus", **connection, "signals": signals, **settings}

    def frame(self, request, value, unit=None):
        body = bytes([unit or request[0 if self.is_rtu else 6], 4, 2]) + struct.pack(">h", value)
        if self.is_rtu:
            return body + struct.pack(">H", computeCRC(body))
        return request[:4] + struct.pack(">H", len(body)) + body

    def receive(self, pending):
        size = 8 if self.is_rtu else 12
        while len(pending) >= size:
            request, pending = pending[:size], pending[size:]
            if self.replied_at:
                self.gaps.append(time.monotonic() - self.replied_at)
            self.count += 1
            (address,) = struct.unpack(">H", request[2:4] if self.is_rtu else request[8:10])
            reply = self.frame(request, self.values[address])
            reply = self.faults.pop(self.count, lambda _, good: good)(request, reply)
            self.replied_at = time.monotonic()
            self.send(reply)
        return pending

    def misbehave(self, fault, times=1, every=1):
        for each in range(times):
            self.faults[self.count + 5 + each * every] = fault
        wait_for(lambda: not self.faults, "the faults to be played")
        target = self.count + 40
        wait_for(lambda: self.count > target, "polls after the faults")


@pytest.fixture
def faulty(lathe, tmp_path, keep):
    def make(transport, **settings):
        unit = keep(FaultyUnit(tmp_path, transport))
        lathe.settings["devices"]["amplifier"] = unit.config(**settings)
        lathe.settings["window_ms"] = 20
        lathe.start()
        unit.values = {0: 150, 10: 300}
        lathe.heard.wait("prediction")
        return unit

    return make


def assert_no_wrong_force(lathe):
    since = lathe.heard.mark()
    lathe.heard.wait("prediction", since)
    first = lathe.heard.messages.index(lathe.heard.wait("prediction"))
    forces = {(m["fy_n"], m["fz_n"]) for m in lathe.heard.messages[first:] if "fz_n" in m}
    assert forces == {(150, 300)}


@pytest.mark.parametrize("transport", ["tcp", "rtu", "rtu+tcp"])
def test_a_late_reply_is_never_taken_for_a_later_requests(lathe, faulty, transport):
    unit = faulty(transport, timeout_ms=300, baud=115200)
    for timeouts in (1.5, 2.5):
        delay = 0.3 * timeouts
        unit.misbehave(lambda _, good, delay=delay: time.sleep(delay) or good, times=2, every=12)
    assert_no_wrong_force(lathe)


def test_noise_and_foreign_frames_are_got_over(lathe, faulty):
    unit = faulty("rtu", timeout_ms=300, baud=115200)
    unit.misbehave(lambda _, good: b"\x00\xff\x13" + good)
    unit.misbehave(lambda _, good: good + b"\x55\xaa")
    unit.misbehave(lambda _, good: good[:3] + b"\x7f" + good[4:])
    unit.misbehave(lambda request, good: unit.frame(request, 999, unit=7) + good)
    unit.misbehave(lambda _, good: good[:4])
    assert_no_wrong_force(lathe)
    assert not lathe.heard.all("alert/device_amplifier")


def test_frames_are_kept_apart_by_silence(lathe, faulty):
    """A lower bound, which a slow machine can only make easier to meet."""
    unit = faulty("rtu", baud=9600)
    assert min(unit.gaps) >= 3.5 * 11 / 9600


def test_one_lost_reply_is_counted_and_several_raise_an_alert(lathe, faulty):
    unit = faulty("tcp", timeout_ms=300, poll_ms=2)
    unit.misbehave(lambda *_: b"", times=3, every=100)
    assert not lathe.heard.all("alert/device_amplifier")
    unit.misbehave(lambda *_: b"", times=4)
    assert "did not answer within 300 ms" in lathe.heard.wait("alert/device_amplifier")["message"]
    lathe.heard.wait("alert/device_amplifier", active=False)
    wait_for(lambda: [m for m in lathe.heard.all("health") if m["errors"] >= 7], "the count")
    assert_no_wrong_force(lathe)
