"""Parts from a live gateway, as each output, the state directory and the commands show them."""

import csv
import json
import shutil

import pytest
from prometheus_client.parser import text_string_to_metric_families

from rig.browser import turn_page_on
from rig.production import PROGRAM, Production
from rig.program import turnwatch, turnwatch_json
from rig.shift import send
from rig.sparkplug import GOOD, Codec, Host, property_of
from rig.waiting import wait_for


@pytest.fixture
def host(lathe, keep):
    lathe.settings["sparkplug"] = {"group": "plant"}
    return keep(Host(lathe.broker, keep(Codec())))


def table(*arguments):
    return list(csv.DictReader(turnwatch("export", *arguments).stdout.splitlines()))


def by_verdict(site, name):
    families = text_string_to_metric_families(site.ask("/metrics")[1])
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return {sample.labels["verdict"]: sample.value for sample in samples}


def captures_of(folder, part, tool):
    paths = sorted(folder.glob(f"*Z-part-{part}[-.]*"))
    return [path for path in paths if f'job,"tool={tool}"' in path.read_text()]


def test_scada_sees_parts_and_can_measure_and_relearn(lathe, host):
    production = Production(lathe)
    lathe.start()
    host.wait("program", str(PROGRAM))
    assert property_of(host.births[0]["z_mm"], "engUnit") == "mm"
    for name in ("measurement/part", "measurement/surface", "cmd/relearn"):
        assert property_of(host.births[0][name], "readOnly") is False

    good = production.learn()[-1]
    host.wait("last_part/part", good["part"])
    for key in ("verdict", "reason", "surface", "program", "ra_um", "ra_um_risk", "calibrated"):
        assert host.read(f"last_part/{key}") == (good[key], GOOD)
    assert host.read("last_cut/role") == ("finish", GOOD)

    bad = production.make(finish="break")
    host.wait("last_part/verdict", "bad")
    host.wait("alert/tool_break/tool", "T3")
    assert host.read("alert/tool_break/part") == (bad["part"], GOOD)

    place = {"measurement/part": 2, "measurement/surface": "007"}
    host.write({**place, "measurement/measured_ra_um": 4.0})
    host.wait("alert/measured_ra_um/active", True)
    host.wait("measurement/part", 2)
    assert host.read("alert/measured_ra_um/suspect_from") == (2, GOOD)
    assert host.read("alert/measured_ra_um/suspect_to") == (bad["part"], GOOD)
    host.write({"measurement/part": 99, "measurement/measured_ra_um": 1.0})
    host.until(lambda: "no part 99" in (host.read("reply/error")[0] or ""))

    host.write({"cmd/relearn": True})
    host.wait("reply/references", 2)
    host.wait("alert/tool_break/active", False)
    assert set(host.births[-1]) == set(host.births[0]), "every metric was foreseen"


def test_the_mirror_the_page_and_export_have_each_part(lathe):
    production = Production(lathe)
    lathe.settings["mqtt"]["json"] = True
    lathe.settings["surfaces"] = {'=1+1,"x"': lathe.settings["surfaces"]["007"]}
    site = turn_page_on(lathe.gateway)
    mirrored = []
    lathe.heard.client.message_callback_add(
        "turnwatch-json/+/part",
        lambda _c, _d, message: mirrored.append(json.loads(message.payload)),
    )
    lathe.heard.client.subscribe("turnwatch-json/+/part")
    lathe.start()
    nothing = {"good": 0, "check": 0, "bad": 0, "unknown": 0}
    assert by_verdict(site, "turnwatch_parts_total") == nothing
    parts = [production.make(), production.make()]

    wait_for(lambda: len(mirrored) == 2, "the mirror")
    assert mirrored == [dict(part) for part in parts]
    wait_for(lambda: by_verdict(site, "turnwatch_parts_total") == {**nothing, "unknown": 2})
    assert by_verdict(site, "turnwatch_last_part_verdict") == {**nothing, "unknown": 1}
    with site.open("/events") as events:
        assert any(b'"verdict":"unknown"' in line.replace(b" ", b"") for line in events)

    config = lathe.gateway.config
    assert send(lathe, "measurement", part=1, ra_um=1.25)["ok"]
    first, second = turnwatch_json("export", config, "--parts")
    assert second.items() <= parts[1].items() and first["measured_ra_um"] == 1.25
    assert [(r["part"], r["verdict"], r["measured_ra_um"]) for r in table(config, "--parts")] == [
        ("1", "unknown", "1.25"),
        ("2", "unknown", ""),
    ]
    for rows in (table(config), table(config, "--parts")):
        assert (rows[0]["part"], rows[0]["surface"]) == ("1", '\'=1+1,"x"')
    assert [row["part"] for row in table(config, "--all")] == ["1", "1", "2", "2"]
    assert "leave out --all" in turnwatch("export", config, "--parts", "--all", status=2).stderr


def test_parts_their_numbers_and_references_outlast_a_restart_and_a_restore(lathe, tmp_path):
    production = Production(lathe)
    gateway = lathe.start().gateway
    parts = production.learn()
    assert [part["part"] for part in parts] == list(range(1, len(parts) + 1))

    def measure(part, **options):
        words = (f"part={part}", "surface=007", "ra_um=1.05")
        return turnwatch("send", gateway.config, "measurement", *words, **options)

    def carry_on(measured):
        lathe.start().pass_polls(50)
        assert f"part {measured}, surface 007" in measure(measured).stdout
        parts.append(production.make())
        assert parts[-1]["part"] > parts[-2]["part"] and parts[-1]["verdict"] == "good"

    gateway.stop()
    carry_on(measured=2)
    assert parts[-1]["part"] == parts[-2]["part"] + 1
    assert "there is no part 999" in measure(999, status=2).stderr

    turnwatch("backup", gateway.config, tmp_path / "backup")
    kept = [part["part"] for part in parts]
    parts.append(production.make())  # which the backup lacks, so its number is at risk
    gateway.stop()
    shutil.rmtree(gateway.state)
    turnwatch("restore", gateway.config, tmp_path / "backup")
    carry_on(measured=3)
    assert "references dropped: 1" in turnwatch("send", gateway.config, "relearn", "tool=3").stdout
    gateway.stop()
    exported = turnwatch_json("export", gateway.config, "--parts")
    assert [row["part"] for row in exported] == [*kept, parts[-1]["part"]]


def test_a_part_number_is_not_used_again_after_a_kill(lathe):
    production = Production(lathe)
    lathe.start()
    before = production.make()
    lathe.gateway.kill()
    lathe.start()
    assert production.make()["part"] > before["part"]


@pytest.mark.parametrize("forces", [True, False])
def test_each_event_is_captured_and_the_capture_replays(lathe, host, forces):
    production = Production(lathe, forces)
    lathe.settings["capture"] = {"max_mb": 10}
    if not forces:
        lathe.settings.update(model="off", surfaces={})
    site = turn_page_on(lathe.gateway)
    folder = lathe.start().gateway.state / "captures"
    production.learn()
    assert not list(folder.glob("*.csv")) and site.ask("/healthz")[0] == 200

    for kind, fault in [
        ("unusual_cut", {"rough": "heavy"}),
        ("tool_break", {"finish": "break"}),
        ("tool_break", {"finish": "break"}),  # while the first still stands
        ("tool_missing", {"rough": "missing"}),
    ]:
        part = production.make(**fault)["part"]
        tool = lathe.heard.wait(f"alert/{kind}", active=True, part=part)["tool"]
        host.wait(f"alert/{kind}/part", part)
        kept = wait_for(lambda: captures_of(folder, part, tool), kind)[0]

        replayed = turnwatch_json("replay", kept, "--config", lathe.gateway.config)
        # A busy machine can stall the polls, and the program is then rightly unknown.
        fresh = [m for m in replayed if m["topic"] == "reading" and m["quality"] != "stale"]
        assert {m["program"] for m in fresh} == {str(PROGRAM)}
        if kind != "tool_missing":
            assert any(m["topic"] == "cut" and m["tool"] == tool for m in replayed)
        if forces:
            cuts = turnwatch_json("analyze", kept, "--config", lathe.gateway.config)
            assert all(("ra_um" in cut) == (cut["fz_n"] < 600) for cut in cuts)

    lathe.amplifier.stop()
    alert = lathe.heard.wait("alert/device_amplifier", active=True)
    assert "Cuts are not being watched" in alert["message"]
    wait_for(lambda: site.ask("/healthz")[0] == 503)
    assert "forces" not in site.ask("/healthz")[1]
