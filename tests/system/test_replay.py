"""`replay`: the gateway's own core, over a recording."""

import json

import pytest
from pytest import approx

from rig.gateway import JOB, RA_UM
from rig.program import on, turnwatch, turnwatch_json
from rig.shift import send

RATE_HZ = 100
# Seconds, tool and main force. T1 is over its limit, T2's force jumps, and tool 7 is not listed.
SHIFT = [
    *[(2, "T1", 0), (2, "T1", 300), (3, "T1", 0)],
    *[(1, "2", 0), (3, "2", 450), (2, "2", 700), (3, "2", 0)],
    *[(1, "7", 0), (3, "7", 300), (1, "7", 0)],
    *[(1, "T01", 0), (2, "T01", 300), (2, "T01", 0)],
]
SETTINGS = {
    "job": {name: value for name, value in JOB.items() if name != "tool"},
    "limits": {},
    "wear_model": "off",
    "tools": {"T1": {"limits": {"ra_um": 1.0}}, "T2": {"limits": {"ra_um": 12.5}}},
}
# Each comes in the air after the cut of that number.
COMMANDS = {
    1: {"time_s": 5, "command": "measurement", "cut": 1, "ra_um": 0.6},
    2: {"time_s": 14, "command": "tool_change", "tool": "T2"},
}


def write_recording(path, shift=SHIFT, start_s=0):
    lines = ["time_s,fx_n,fy_n,fz_n,tool"]
    for seconds, tool, fz in shift:
        for _ in range(seconds * RATE_HZ):
            time_s = start_s + (len(lines) - 1) / RATE_HZ
            lines.append(f"{time_s:.2f},{fz / 3:.1f},{fz / 2},{fz},{tool}")
    path.write_text("\n".join(lines))
    return path


@pytest.fixture
def arguments(tmp_path):
    (tmp_path / "lathe.yaml").write_text(json.dumps(SETTINGS))
    (tmp_path / "commands").write_text("\n".join(map(json.dumps, COMMANDS.values())))
    recording = write_recording(tmp_path / "shift.csv")
    return [recording, "--config", tmp_path / "lathe.yaml", "--commands", tmp_path / "commands"]


def pick(keys, messages):
    return [{key: message.get(key) for key in keys.split()} for message in messages]


@pytest.mark.smoke
def test_it_gives_the_cuts_and_alerts_of_the_live_gateway(lathe, arguments):
    replayed = turnwatch_json("replay", *arguments)
    device = {"driver": "replay", "file": str(arguments[0]), "columns": {"tool": "tool"}}
    lathe.settings.update(SETTINGS, devices={"file": {**device, "timeout_ms": 2000}})
    lathe.settings["mqtt"]["commands"] = True
    lathe.gateway.start()
    for cut, command in COMMANDS.items():
        lathe.heard.wait("cut", cut=cut)
        assert send(lathe, **{k: v for k, v in command.items() if k != "time_s"})["ok"]
    lathe.heard.wait("alert/device_file", active=True)  # the file has ended

    cuts = on("cut", replayed)
    assert [cut["tool"] for cut in cuts] == ["T1", "T2", "7", "T1"]
    for ours, theirs in zip(cuts, lathe.heard.all("cut"), strict=True):
        keys = "cut tool parts_learned detail ra_um ra_um_high ra_um_risk fz_n force_ratio"
        # The windows fall differently, which moves the weights of the two levels in one cut.
        assert pick(keys, [theirs])[0] == approx(pick(keys, [ours])[0], rel=0.02, abs=0.005)

    alerts = pick("kind active severity tool cut", on("alert", replayed))
    live = [m for m in lathe.heard.messages if m.path.startswith("alert/")][:-1]
    assert pick("kind active severity tool cut", live) == alerts
    assert [(alert["kind"], alert["active"], alert["tool"]) for alert in alerts] == [
        ("ra_um", True, "T1"),
        ("force_jump", True, "T2"),
        ("force_jump", False, "T2"),
        ("no_prediction", True, "7"),
        ("ra_um", False, "T1"),
    ]


def test_times_are_the_recordings_and_an_empty_cell_is_unknown(arguments):
    write_recording(arguments[0], [(1, "1", 0), (2, "1", 300), (1, "", 0), (2, "", 300)], 100)
    late, early = ({"time_s": at, "command": "measurement", "ra_um": 2} for at in (103.8, 100.5))
    arguments[-1].write_text(f"\ufeff{json.dumps(late)}\r\n\r\n{json.dumps(early)}\r\n")
    messages = turnwatch_json("replay", *arguments)
    known, unknown = on("cut", messages)
    assert (known["time_s"], known["ra_um"]) == approx((103, RA_UM), abs=0.06)
    assert "the recording does not say which tool" in unknown["detail"] and not unknown["complete"]
    replies = [(reply["time_s"], reply["ok"]) for reply in on("reply", messages)]
    assert replies == [(approx(100.5, abs=0.011), False), (approx(103.8, abs=0.011), True)]


def test_people_get_the_cuts_and_alerts(arguments):
    lines = turnwatch("replay", *arguments).stdout.splitlines()
    assert "ALARM: Roughness Ra is probably over" in lines[0] and lines[0].endswith("(tool T1)")
    assert "cut         #1  T1  Ra 1.37 µm" in lines[1] and len(lines) == 10
    assert any("no prediction: there is no tool '7'" in line for line in lines)


def test_a_gateways_own_config_serves_and_its_state_is_left_alone(lathe, arguments):
    lathe.settings["web"] = {"listen": "127.0.0.1:1", "token_file": "not-on-this-computer"}
    messages = turnwatch_json("replay", arguments[0], "--config", lathe.gateway.write_config())
    assert len(on("cut", messages)) == 4
    cuts = turnwatch_json("analyze", arguments[0], "--config", lathe.gateway.config)
    assert len(cuts) == 4 and not lathe.gateway.state.exists()


@pytest.mark.parametrize(
    "name, text, error",
    [
        ("commands", '{"command": "ack"}', "commands:1: each line needs a number as time_s"),
        (
            "commands",
            '\n{"time_s": 1, "command": "ack"',
            "commands:2: the message is not valid JSON",
        ),
        ("commands", "{\0}\0", "commands:1: is not UTF-8"),
        ("lathe.yaml", "job: {feed_mm_rev: 0.1}", "lathe.yaml:1: the model six-factor needs"),
        ("lathe.yaml", "tols: {}", "did you mean 'tools'?"),
        ("shift.csv", "time_s,fy_n,fz_n,tool\n0,0,0,1\n1,0,0,fine", "shift.csv:3: 'fine'"),
    ],
)
def test_bad_input_is_refused_at_its_line(arguments, tmp_path, name, text, error):
    (tmp_path / name).write_text(text)
    assert error in turnwatch("replay", *arguments, status=2).stderr
