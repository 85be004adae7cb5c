"""Optris, Impac and text devices, scripted with their vendors' example bytes."""

import pytest
from pytest import approx

from rig.gateway import RA_UM
from rig.instruments import Replier, probe, values, write_config
from rig.program import turnwatch

FIELDS = {"fx_n": 1, "fy_n": 2, "fz_n": {"field": 3, "scale": 10}}
FORCES = {"fx_n": 1.5, "fy_n": -2, "fz_n": 30}

# For each driver: its settings, its request, a good reply, another, and what the first means.
POLLED = {
    "optris": ({}, b"\x01", b"\x04\xd3", b"\x17\xeb", {"temperature_c": 23.5}),
    "impac": ({}, b"00ms\r", b"02563\r", b"09999\r", {"temperature_c": 256.3}),
    "serial-text": (
        {"request": "MSV?", "signals": FIELDS},
        b"MSV?\r\n",
        b"1.5,-2,3\r\n",
        b"7,8,9\r\n",
        FORCES,
    ),
}


@pytest.fixture
def ask(tmp_path, keep):
    def ask(driver, request, /, *replies, fails=False, stream=b"", **settings):
        device = keep(Replier(tmp_path, request, *replies, stream=stream))
        config = {"driver": driver, "timeout_ms": 5000, **device.connection(), **settings}
        result = probe(tmp_path, config, fails)
        return result if fails else values(result)

    return ask


@pytest.mark.parametrize("driver", POLLED)
def test_a_reply_may_come_in_pieces(ask, driver):
    settings, request, reply, _, expected = POLLED[driver]
    assert ask(driver, request, [reply[:1], 0.05, reply[1:]], **settings) == approx(expected)


@pytest.mark.parametrize("driver", POLLED)
def test_a_late_reply_is_not_taken_for_the_next(ask, driver):
    settings, request, reply, late, expected = POLLED[driver]
    assert ask(driver, request, [0.8, late], reply, timeout_ms=700, **settings) == approx(expected)


@pytest.mark.parametrize("driver", POLLED)
def test_silence_is_reported(ask, driver):
    settings, request, *_ = POLLED[driver]
    assert "did not answer" in ask(driver, request, b"", fails=True, timeout_ms=30, **settings)


@pytest.mark.parametrize(
    "driver, reply, complaint",
    [
        ("optris", b"\x04", "too few bytes"),
        ("optris", b"\xaa\xaa\x03\xb8", "burst mode"),
        ("impac", b"0256\r", "answered with '0256'"),
        ("impac", b"02\xff63\r", "answered with '02?63'"),
        ("impac", b"no\r", "answered with 'no'"),
        ("impac", b"75550\r", "head is too hot"),
        ("serial-text", b"1.5,-2x,3\r\n", "sent '1.5,-2x,3'"),
        ("serial-text", b"1.5,,3\r\n", "sent '1.5,,3'"),
    ],
)
def test_a_garbled_reply_gives_no_value(ask, driver, reply, complaint):
    settings, request, *_ = POLLED[driver]
    assert complaint in ask(driver, request, reply, fails=True, timeout_ms=400, **settings)


@pytest.mark.parametrize(
    "driver, settings, request_bytes, reply, expected",
    [
        ("optris", {"hs": True}, b"\x01", b"\x30\x3e", 23.5),
        ("optris", {"address": 5}, b"\xb5\x01", b"\x17\xeb", 512.3),
        ("optris", {"min_c": 50}, b"\x01", b"\x04\xd3", "below_range"),
        ("impac", {"address": 7}, b"07ms\r", b"07ms\r-0170\r", -17),
        ("impac", {"degrees": "F"}, b"00ms\r", b"02120\r", 100),
        ("impac", {}, b"00ms\r", b"88880\r", "above_range"),
    ],
)
def test_pyrometer_settings(ask, driver, settings, request_bytes, reply, expected):
    assert ask(driver, request_bytes, reply, **settings) == {"temperature_c": approx(expected)}


@pytest.mark.parametrize(
    "settings, line",
    [
        ({}, b"  +1.5   -2.0\t3e0\n"),
        ({}, b"Fx=1.5; Fy:-2 ; Fz=3;\r"),
        ({"decimal_comma": True}, b"1,5;-2,0;3,0\r\n"),
        ({"separator": "|", "terminator": "\x03"}, b"1.5|-2|3|OK\x03"),
        ({"fields": 3}, b"1.5,-2,3\n9,9,9,9\n\xff\x00\n9,9\n"),
    ],
)
def test_text_streams(ask, settings, line):
    assert ask("serial-text", b"unused", stream=line, signals=FIELDS, **settings) == FORCES


def test_a_stream_is_set_up_and_gives_a_prediction(lathe, tmp_path, keep):
    device = keep(Replier(tmp_path, b"unused", stream=b"0,0,0\n0,0,0\n"))
    lathe.settings["devices"]["amplifier"] = {
        "driver": "serial-text",
        **device.connection(),
        "setup": ["RATE 100", "START"],
        "command_end": "cr",
        "rate_hz": 100,
        "timeout_ms": 5000,
        "signals": FIELDS,
    }
    lathe.start()
    assert device.received == b"RATE 100\rSTART\r"
    device.stream = b"100,150,30\n100,1,50,30\n100,150,30\n"
    assert lathe.heard.wait("prediction")["ra_um"] == approx(RA_UM, abs=1e-4)


@pytest.mark.parametrize(
    "settings, complaint",
    [
        ({"separator": "."}, "no part of a number"),
        ({"separator": ",", "decimal_comma": True}, "cannot be the decimal mark"),
        ({"fields": 2}, "from 1 to 2"),
        ({"setup": "START"}, "takes a list"),
        ({"request": "?", "rate_hz": 10}, "set poll_ms"),
    ],
)
def test_text_settings_are_checked(tmp_path, settings, complaint):
    device = {"driver": "serial-text", "port": "absent", "signals": FIELDS, **settings}
    assert complaint in turnwatch("check", write_config(tmp_path, device), status=2).stderr
