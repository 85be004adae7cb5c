"""`turnwatch init`, by a person at a terminal and by a script."""

import json
import random
import re
import struct
import urllib.request

import pytest
from pytest import approx

from rig.agent import BufferedAgent
from rig.amplifier import Amplifier
from rig.broker import Broker, Subscriber
from rig.haas import Haas
from rig.instruments import LabAmp, WebServer
from rig.program import TURNWATCH, public_file, turnwatch, turnwatch_json
from rig.terminal import Terminal
from rig.waiting import free_port, wait_for

JOB = dict(material="C45", speed_m_min=180, feed_mm_rev=0.1, nose_radius_mm=0.4, ra_um=1.6)
# In its place, where the control says which tool is in.
TOOL = dict(speed_m_min=None, feed_mm_rev=None, nose_radius_mm=None, finish=2, T2_nose_radius_mm=1)


@pytest.fixture
def config(tmp_path):
    return tmp_path / "lathe.yaml"


@pytest.fixture
def amplifier(tmp_path, keep):
    return keep(Amplifier(tmp_path))


def words(**answers):
    return [f"{name}={value}" for name, value in answers.items() if value is not None]


def init(config, *options, status=0, **answers):
    """As a script would."""
    given = words(**{"machine": "m", "page": "none", **JOB, **answers})
    return turnwatch("init", config, "--defaults", *options, *given, status=status)


def probed(config):
    return {line["signal"]: line.get("value") for line in turnwatch_json("probe", config)}


def answer(terminal, *pairs):
    for question, reply in pairs:
        terminal.expect(question + r"[\s\S]*?: $")
        terminal.type(reply)


def push_until(lathe, key, user, text):
    wait_for(lambda: text in user.screen or lathe.type(key), text)


def test_from_nothing_to_a_measured_part(tmp_path, config, keep):
    """The steps of docs/start.md, on the simulated lathe."""
    broker = keep(Broker(tmp_path))
    heard = keep(Subscriber(broker))
    lathe = keep(Terminal(TURNWATCH, "simulate", "--standing", "--parts"))
    address = lathe.expect(r"url: tcp://(\S+)\n")[1]
    pyrometer = lathe.expect(r"port: (\S+)}")[1]
    page = f"127.0.0.1:{free_port()}"

    user = keep(Terminal(TURNWATCH, "init", config))
    answer(user, ("A name", "lathe-01"), ("units", ""), ("broker", broker.url))
    answer(user, ("forces", "modbus"), ("address", address), ("unit number", ""))
    answer(user, ("first register", "6 2 4"), (r"order \[holding float32 cdab(?=\])", ""))
    answer(user, ("Newtons", "1"), ("STOP THE SPINDLE", ""))
    for force, key, channel in ("main", "m", 2), ("feed", "f", 4), ("radial", "r", 6):
        user.expect(f"For the {force} force, push")
        push_until(lathe, key, user, f"Channel {channel} is the {force} force")
    answer(user, ("tool's number", "modbus"), ("address", address), ("unit number", ""))
    answer(user, ("tool's number", "30004"), ("offset", ""), ("rpm", "30005"), ("feed", "30006"))
    answer(user, ("count of 1", ""), ("counter", "30009"), ("look right", ""))
    answer(user, ("temperature", "raytek"), ("serial port", pyrometer), ("Baud", ""))
    answer(user, ("look right", ""), ("material", "C45"), ("Diameter", "32"), ("finished", "T2"))
    answer(user, ("Nose", "0.4"), ("Depth", "0.5"), ("roughing", "T1"), ("groove", "T3"))
    answer(user, ("limit", "3.2"), ("page", page))
    token = user.expect(f"http://{page}/#token=(\\w+)\n")[1]
    assert user.finish() == 0
    assert turnwatch("check", config).stderr == ""

    keep(Terminal(TURNWATCH, "run", config))
    heard.wait("reading", state="air")
    lathe.type("s")
    assert heard.wait("part", part=1)["verdict"] == "unknown"
    cut = heard.wait("cut", tool="T2", surface="T2")
    assert cut["fz_n"] > cut["fy_n"] > 0 and cut["ra_um"] > 0
    request = urllib.request.Request(
        f"http://{page}/cmd/measurement",
        json.dumps({"ra_um": 1.9, "part": 1}).encode(),
        {"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        assert json.load(reply)["parts_learned"] == 1
    assert "ok: cut" in turnwatch("send", config, "measurement", "ra_um=1.8").stdout


def test_a_person_mends_each_mistake_without_starting_over(tmp_path, config, keep):
    amplifier = keep(Amplifier(tmp_path, "rtu"))
    amplifier.set(1, 2, 3)
    user = keep(Terminal(TURNWATCH, "init", config, "machine=a/b", "page=none"))
    answer(user, ("units", "2"), ("broker", ""), ("cannot contain '/'", "a-b"))
    answer(user, (r"\[inch(?=\])", ""), ("broker", ""))
    answer(user, ("forces", "modbuss"), ("did you mean 'modbus'", "mod"))
    answer(user, ("serial port", tmp_path / "absent"), ("Baud", "fast"), ("19200", "115200 none"))
    answer(user, ("unit", ""), ("register", "30001 30003"), ("absent.*\nYour answers", ""))
    answer(user, ("forces", ""), ("serial port", amplifier.their_end), (r"\[115200 none", ""))
    answer(user, ("unit", ""), ("register", "40002 30003"), ("all from 40001", "30002 30003"))
    user.expect("The values are still")
    amplifier.set(1, 2, 3.5)
    answer(user, (r"\[input int16 abcd", ""), ("Newtons", "0,1"), ("decimal point", "0.1"))
    answer(user, ("SPINDLE", ""))
    for prompt, forces, reply in [
        ("main force, push", (0, 60, 60), "Push straighter"),
        ("", (0, -80, 9), "Channel 1 is the main force, and gave 82 N"),
        ("feed force, push", (0, 50, 9), "the main force again"),
        ("feed force, push", (0, 9, 70), "Channel 2 is the feed force"),
    ]:
        user.expect(prompt)
        amplifier.set(*forces)
        user.expect(reply)
        amplifier.set(1, 2, 3.5)
    answer(user, ("tool's number", ""), ("temperature", ""), ("material", "4140"))
    answer(user, ("sfm", ""), ("needs an answer", "600"), ("ipr", "0.15"))
    answer(user, ("Nose", "0.0312"), ("Depth", "0.02"), ("µin", "63"))
    answer(user, ("0.15 looks like mm/rev", ""), ("material", ""), ("sfm", ""), ("ipr", "0.006"))
    answer(user, ("Nose", ""), ("Depth", ""), ("µin", ""))
    assert user.finish() == 0
    assert probed(config) == approx({"fz_n": 2, "fy_n": 3.5})
    [summary] = turnwatch_json("check", config)
    assert (summary["machine"], summary["material"]) == ("a-b", "4140")
    assert summary["feed_mm_rev"] == approx(0.1524)
    assert "ra_uin up to 63" in turnwatch("check", config).stdout


@pytest.mark.parametrize(
    "table, form, order, rest, scale",
    [
        ("input", "i", "cdab", 0, 0.001),
        ("holding", "h", "badc", 0, 0.1),
        ("input", "H", "abcd", 32768, 0.1),
    ],
)
def test_the_layout_is_found_from_noise(config, amplifier, table, form, order, rest, scale):
    registers, noise = getattr(amplifier, table), random.Random(1)
    second = 10 + struct.calcsize(form) // 2

    def refresh():
        for address, force in (10, -20), (second, 30):
            counts = rest + (force + noise.uniform(-0.5, 0.5)) / scale
            data = struct.pack(f">{form}", counts if form == "f" else round(counts))
            data = bytes(data["abcd".index(letter)] for letter in order[: len(data)])
            registers.setValues(address, list(struct.unpack(f">{len(data) // 2}H", data)))

    registers.before_read = refresh
    at = f"127.0.0.1:{amplifier.port}"
    answers = dict(channels=f"10,{second}", scale=scale, axes=f"{second},10")
    init(config, forces="modbus", forces_at=at, **answers)
    assert probed(config) == approx({"fy_n": -20, "fz_n": 30}, abs=0.6)


def test_a_width_that_the_values_leave_open_is_not_guessed(config, amplifier):
    amplifier.input.before_read = lambda: amplifier.input.setValues(0, [random.randrange(9), 0] * 2)
    at = f"127.0.0.1:{amplifier.port}"
    result = init(config, forces="modbus", forces_at=at, channels="0,2", scale=1, status=2)
    assert "16 bits or 32" in result.stdout and "add layout=" in result.stderr


def test_a_wrong_scale_shows_in_the_push(config, amplifier, keep):
    given = words(forces="wago-750-456", forces_at=f"127.0.0.1:{amplifier.port}", scale=5000)
    script = keep(Terminal(TURNWATCH, "init", config, "--defaults", *given))
    script.expect("main force, push")
    amplifier.input.setValues(0, [3280, 0, 0])
    script.expect("channel 1 gave 5005 N, which no hand does")
    assert script.finish() == 1 and not config.exists()


def test_a_labamp_is_pushed_while_it_streams(config, keep):
    labamp = keep(LabAmp())
    given = words(forces="labamp", forces_at=labamp.url, channels="1,2,4", page="none", **JOB)
    script = keep(Terminal(TURNWATCH, "init", config, "--defaults", *given))
    for forces in (0, 0, 50), (50, 0, 0), (0, 50, 0):
        script.expect("force, push")
        labamp.forces = forces
        script.expect("Let go")
        labamp.forces = (0, 0, 0)
    assert script.finish() == 0
    assert re.findall(r"(f._n): {channel: (.)", config.read_text()) == [
        ("fz_n", "4"),
        ("fy_n", "1"),
        ("fx_n", "2"),
    ]


def test_a_plc_gives_the_tools_and_the_feed(config, amplifier):
    amplifier.holding.setValues(0, [313, 1200])
    amplifier.input.setValues(7, [50])
    result = init(
        config,
        **dict.fromkeys(JOB.keys() - {"material"}),
        **dict(units="inch", control="modbus", control_at=f"127.0.0.1:{amplifier.port}"),
        **dict(tool=40001, spindle_rpm=1, feed_mm_min=30008, feed_scale=0.1, diameter_in=2),
        offset_digits=2,
        **dict(finish="t03", rough="1 2", plunge="T9", T3_nose_radius_in=0.0156, ra_uin=32),
    )
    assert re.search("spindle_rpm +1200", result.stdout)
    assert probed(config) == approx({"tool": 3, "spindle_rpm": 1200, "feed_mm_min": 127})
    roles = re.findall(r"tool +(T\d): (\w+)", turnwatch("check", config).stdout)
    assert dict(roles) == {"T3": "general", "T1": "rough", "T2": "rough", "T9": "plunge"}


def test_an_agents_items_are_found_or_named(config, keep):
    agent = keep(BufferedAgent(public_file("mtconnect/nist-Devices.xml").read_bytes(), "Mazak03"))
    agent.report({"avail": "AVAILABLE", "Tool_number": 2})
    answers = dict(control="mtconnect", control_at=agent.url, **TOOL, diameter_mm=80)
    assert "set device to one of" in init(config, **answers, status=1).stderr
    answers.update(device="Mazak03", replace="yes")
    assert re.search("tool +2", init(config, **answers).stdout)
    init(config, **answers, find_items="no", spindle_rpm="S2rpm", program="none")
    ids = {line["signal"]: line["id"] for line in turnwatch_json("probe", config)}
    assert ids["spindle_load_pct"] == "Mazak03-S2_3" and "program" not in ids


def test_a_haas_is_read_in_its_own_units_and_the_feed_is_asked_for(config, tmp_path, keep):
    haas = keep(Haas(tmp_path))
    answers = dict(control="haas", control_at=haas.connection()["url"], **TOOL, diameter_mm=80)
    assert "add control_units=" in init(config, **answers, status=2).stderr
    answers["control_units"] = "inch"
    assert "add feed_mm_rev=" in init(config, **answers, status=2).stderr
    answers.update(feed_mm_rev=0.1, finish="2 3", T3_nose_radius_mm=0.8)
    assert re.search("z_mm +-25.4.*gives no feed", init(config, **answers).stdout, re.S)


def test_every_choice_gives_a_valid_file_with_no_contact(config, keep):
    server = keep(WebServer())
    at = f"127.0.0.1:{server.port}"
    server.server.verify_request = lambda *_: server.paths.append("a connection")
    extras = {
        "forces": dict(channels="1,2", axes="2,1", scale=100),
        "forces=modbus": dict(layout="holding int16"),
        "forces=labamp": dict(scale=None),
        "control": TOOL,
        "control=mtconnect": dict(diameter_mm=40),
        "control=haas": dict(control_units="inch", diameter_mm=40, feed_mm_rev=0.1),
        "control=dprnt": dict(control_units="metric"),
        "control=modbus": dict(tool=1, speed_m_min=200, feed_mm_rev=0.1),
    }
    menus = turnwatch("init", config, "--untested", input="\n" * 6, status=2).stdout
    menus = re.split("^What gives", menus, flags=re.M)[1:]
    for topic, menu in zip(("forces", "control", "pyrometer"), menus, strict=True):
        kinds = re.findall(r"^ +\d+  (\S+)", menu, re.M)
        assert kinds[0] == "none" and len(kinds) > 2
        for kind in kinds[1:]:
            answers = {**extras.get(topic, {}), **extras.get(f"{topic}={kind}", {})}
            init(config, "--untested", replace="yes", **{topic: kind, f"{topic}_at": at, **answers})
            assert kind in config.read_text() and turnwatch("check", config).stderr == ""
    assert server.paths == []


def test_nothing_is_replaced_unasked_or_lost(config, tmp_path):
    config.write_text("mine")
    config.chmod(0o640)
    assert "replace=yes" in init(config, status=2).stderr
    turnwatch("init", config, input="\n", status=2)
    assert config.read_text() == "mine"
    page = "127.0.0.1:8080"
    output = init(config, replace="yes", page=page).stdout
    first = config.read_text()
    init(config, replace="yes", page=page)
    files = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert (files["lathe.yaml.old"], files["lathe.yaml.old.2"]) == ("mine", first)
    assert files["lathe.token"] != files["lathe.token.2"] and len(files["lathe.token"]) > 20
    assert files["lathe.token"].strip() not in output + first
    assert '"lathe.token.2"' in files["lathe.yaml"]
    modes = [(tmp_path / name).stat().st_mode & 0o777 for name in ("lathe.yaml", "lathe.token")]
    assert modes[0] == 0o640 and modes[1] & 0o037 == 0


def test_a_new_file_has_its_own_state_and_a_replaced_one_keeps_what_it_had(config, tmp_path):
    init(config)
    assert f"state    {tmp_path}/lathe-state\n" in turnwatch("check", config).stdout
    config.write_text("state_dir: old parts\nno_such_key: 1\n")
    init(config, replace="yes")
    assert f"state    {tmp_path}/old parts\n" in turnwatch("check", config).stdout
    config.write_text("machine: m\n")
    init(config, replace="yes")
    assert "state_dir" not in config.read_text()


def test_a_bad_answer_ends_a_script_and_leaves_no_file(config, tmp_path):
    nobody = f"127.0.0.1:{free_port()}"
    for answers, status, complaint in [
        (dict(feed_mm_rev=None), 2, "add feed_mm_rev="),
        (dict(feed_mm_rev="0,1"), 2, "feed_mm_rev: '0,1' is not a number"),
        (dict(nose_radius_mm=-1), 2, "nose_radius_mm"),
        (dict(ra_um=63), 2, "looks like inches"),
        (dict(unitz="inch"), 2, "did you mean 'units'"),
        (dict(material="x" * 300), 2, "under 256 bytes"),
        (dict(page="8080"), 2, "an address and a port"),
        (dict(forces="modbus", forces_at=nobody), 1, nobody),
        (dict(forces="modbus", forces_at=nobody, channels="1 1"), 2, "different"),
    ]:
        assert complaint in init(config, status=status, **answers).stderr
    assert "add units=" in turnwatch("init", config, input="m\n", status=2).stderr
    assert "cannot be written" in init(tmp_path / "absent" / "x.yaml", status=2).stderr
    assert list(tmp_path.iterdir()) == []
    init(config, "--despite-warnings", ra_um=63)


def test_answers_may_come_from_a_file_that_windows_saved(config, tmp_path):
    lines = ["lathe-01", "", "", "", "", "", *map(str, JOB.values()), "none", ""]
    lines.insert(-3, "")  # no depth
    for encoding, status in ("utf-16-le", 2), ("utf-8-sig", 0):
        (tmp_path / "answers").write_bytes("\r\n".join(lines).encode(encoding))
        with open(tmp_path / "answers") as answers:
            result = turnwatch("init", config, stdin=answers, status=status)
        assert ("machine: give printable text" in result.stderr) == (status == 2)
    assert turnwatch_json("check", config)[0]["machine"] == "lathe-01"


def test_text_stays_text(config):
    text = "a\"b\\n: {x} 'é'"
    init(config, machine=text, material=text + " # c")
    [summary] = turnwatch_json("check", config)
    assert (summary["machine"], summary["material"]) == (text, text + " # c")


def test_the_example_in_the_help_works(tmp_path):
    example = turnwatch("init", "--help").stdout.split("\n  turnwatch init ")[1]
    turnwatch("init", *example.replace("\\\n", "").split(), cwd=tmp_path)
    assert turnwatch("check", tmp_path / "lathe.yaml").stderr == ""
