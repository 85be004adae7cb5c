"""Parts, their verdicts and the alerts about tools, over whole shifts of a made-up lathe."""

import json
import re
import statistics

import pytest
from pytest import approx

from rig.bushes import FORCES, MOTION, SETTINGS, Part, Shift, Turret
from rig.program import on, turnwatch


def measurement(**keys):
    return {"command": "measurement", "surface": "seat", "ra_um": 0.9, **keys}


def tool_with(name, **keys):
    return {**SETTINGS["tools"], name: {**SETTINGS["tools"][name], **keys}}


# After these, every operation is learned and the seat is calibrated.
FIRST_PARTS = [Part(commands=[measurement()]), Part(commands=[measurement()]), Part(), Part()]


def verdicts(messages):
    return [part["verdict"] for part in on("part", messages)]


def raised(messages):
    """Kind, tool and part of each active alert."""
    alerts = [m for m in messages if m["topic"].startswith("alert/") and m["active"]]
    return [(alert["kind"], alert.get("tool"), alert.get("part")) for alert in alerts]


@pytest.mark.smoke
def test_a_sound_shift_has_no_alert_and_its_parts_are_good_once_learned(tmp_path):
    messages = Shift([*FIRST_PARTS, Part(), Part()]).replay(tmp_path)
    assert raised(messages) == []
    assert verdicts(messages) == ["unknown"] * 3 + ["good"] * 3
    assert [part["part"] for part in on("part", messages)] == [1, 2, 3, 4, 5, 6]
    last = on("part", messages)[-1]
    assert last["surface"] == "seat" and last["ra_um"] == approx(0.9, rel=0.05)
    assert last["ra_um_low"] < last["ra_um"] < last["ra_um_high"] and last["ra_um_risk"] < 0.2

    cuts = [cut for cut in on("cut", messages) if cut["part"] == 6]
    assert [cut["tool"] for cut in cuts] == ["T1"] * 3 + ["T3"] * 3 + ["T1", "T7"]
    assert [cut.get("surface") for cut in cuts[3:6]] == ["seat", None, "collar"]
    assert all("ra_um" not in cut for cut in cuts if cut["tool"] != "T3")
    assert cuts[1]["fz_n"] == approx(1100, rel=0.02) and cuts[3]["fz_n"] == approx(190, rel=0.03)
    size = 1100 * (1 + 0.5**2 + 0.35**2) ** 0.5
    assert cuts[1]["scatter_n"] == approx(0.03 * size, rel=0.35)
    assert size < cuts[1]["peak_n"] < 1.2 * size


@pytest.mark.parametrize("worst", ["seat", "collar"])
def test_the_reason_names_the_worst_of_two_rough_surfaces(tmp_path, worst):
    surfaces = {
        name: {**surface, "limits": {"ra_um": 0.6 if name == worst else 0.85}}
        for name, surface in SETTINGS["surfaces"].items()
    }
    last = on("part", Shift(FIRST_PARTS).replay(tmp_path, surfaces=surfaces))[-1]
    assert (last["verdict"], last["surface"]) == ("bad", worst)
    assert f"surface {worst} is probably" in last["reason"]


def test_a_reason_says_probably_only_from_an_even_risk(tmp_path):
    wordings = set()
    for limit in (0.7, 0.8, 0.9, 1.0, 1.1):
        surfaces = {
            name: {**surface, "limits": {"ra_um": limit}}
            for name, surface in SETTINGS["surfaces"].items()
        }
        reason = on("part", Shift(FIRST_PARTS).replay(tmp_path, surfaces=surfaces))[-1]["reason"]
        if found := re.search(r"(is probably|may be) outside .* (\d+)%", reason):
            risk = int(found[2])  # it is rounded, so 50 may have either wording
            assert risk >= 50 if found[1] == "is probably" else risk <= 50, reason
            wordings.add(found[1])
    assert wordings == {"is probably", "may be"}


def test_no_part_is_good_until_its_surface_has_been_measured(tmp_path):
    parts = on("part", Shift([Part()] * 5).replay(tmp_path))
    assert [part["verdict"] for part in parts] == ["unknown"] * 5
    assert "Measure surface seat" in parts[-1]["reason"]


@pytest.mark.parametrize(
    "where, fault, kind, tool, verdict",
    [
        ("seat", "break", "tool_break", "T3", "bad"),
        ("rough again", "break", "tool_break", "T1", "bad"),
        ("part off", "break", "tool_break", "T7", "bad"),
        ("chamfer", "missing", "tool_missing", "T1", "bad"),
        ("part off", "missing", "tool_missing", "T7", "bad"),
        ("edge", "missing", "tool_missing", "T3", "bad"),
        ("seat", "blow", "unusual_cut", "T3", "check"),
        ("seat", "chatter", "unusual_cut", "T3", "check"),
        ("collar", "swarf", "unusual_cut", "T3", "check"),
        ("rough", "chip", "unusual_cut", "T1", "check"),
        ("rough", "heavy", "unusual_cut", "T1", "check"),
    ],
)
def test_a_fault_is_told_once_marks_its_own_part_alone_and_clears(
    tmp_path, where, fault, kind, tool, verdict
):
    messages = Shift([*FIRST_PARTS, Part({where: fault}), Part()]).replay(tmp_path)
    assert raised(messages) == [(kind, tool, 5)]
    assert verdicts(messages)[3:] == ["good", verdict, "good"]
    assert ("ra_um" in on("part", messages)[4]) == ((tool, verdict) != ("T3", "bad"))
    assert not on(f"alert/{kind}", messages)[-1]["active"]


@pytest.mark.parametrize("rate_hz, signs", [(10, (1, 1, 1)), (20, (-1, 1, -1)), (500, (1, -1, -1))])
def test_neither_sample_rate_nor_polarity_matters(tmp_path, rate_hz, signs):
    parts = [*FIRST_PARTS, Part({"collar": "break"}), Part()]
    messages = Shift(parts, rate_hz, signs).replay(tmp_path)
    assert raised(messages) == [("tool_break", "T3", 5)]
    assert verdicts(messages)[3:] == ["good", "bad", "good"]


@pytest.mark.parametrize("weight_n, inertia_n", [(25, 50), (130, 25)])
def test_a_heavy_turret_that_never_rests_spoils_no_force(tmp_path, weight_n, inertia_n):
    shift = Shift([], 100, turret=Turret(weight_n, inertia_n, rest_s=0, approach_s=0.8))
    for part in [*FIRST_PARTS, *[Part()] * 10]:
        shift.move(0.01, 0, rpm=0, in_cycle=0)  # so that each falls elsewhere in a window
        shift.make(part)
    shift.slow_the_control(0.1, delay_s=0)
    messages = shift.replay(tmp_path)
    assert raised(messages) == []
    seats = [cut for cut in on("cut", messages) if cut.get("surface") == "seat"]
    assert [(cut["fy_n"], cut["fz_n"]) for cut in seats] == [approx((95, 190), abs=8)] * 14


def test_another_bar_an_override_a_hold_and_slow_wear_are_no_faults(tmp_path):
    changes = [
        Part(hardness=1.15),
        Part(hardness=0.9),
        Part(override=1.2),
        *[Part(override=0.5)] * 4,
    ]
    holds = [Part({"seat": "hold"}), Part({"rough": "hold"})]
    wearing = [Part(wear=0.02 * step) for step in range(1, 8)]
    messages = Shift([*FIRST_PARTS, *changes, *holds, *wearing]).replay(tmp_path)
    assert raised(messages) == []
    assert verdicts(messages)[3:] == ["good"] * 17


@pytest.mark.parametrize("poll_s, allowed_s", [(0.1, 0.25), (0.5, 0.75)])
def test_a_break_is_told_as_soon_as_a_late_control_rules_out_a_hold(tmp_path, poll_s, allowed_s):
    shift = Shift(FIRST_PARTS, rate_hz=100)
    for fault in ["hold"] * 10 + ["break"] * 10:
        shift.move(0.01, 0, rpm=0, in_cycle=0)  # so that each falls elsewhere in a window
        shift.make(Part({"rough": fault}))
    shift.slow_the_control(poll_s, delay_s=0.08)
    messages = shift.replay(tmp_path)
    assert raised(messages) == [("tool_break", "T1", part) for part in range(15, 25)]
    told_s = [alert["time_s"] for alert in on("alert/tool_break", messages) if alert["active"]]
    assert statistics.median(a - b for a, b in zip(told_s, shift.breaks_s)) <= allowed_s


def test_a_crawling_feed_is_not_judged_and_is_not_kept_as_the_usual(tmp_path):
    proved = [Part(override=0.25)] * 3
    messages = Shift([*proved, *FIRST_PARTS, Part(), Part(override=0.12), Part()]).replay(tmp_path)
    assert raised(messages) == []
    assert verdicts(messages)[7:] == ["good", "unknown", "good"]


@pytest.mark.parametrize("place, fault", [(1, "missing"), (2, "missing"), (2, "chatter")])
def test_a_fault_in_one_of_the_first_parts_is_not_learned(tmp_path, place, fault):
    faults = [{"part off": fault} if i in (place, place + 2, 7) else {} for i in range(9)]
    messages = Shift([Part(each, commands=[measurement()]) for each in faults]).replay(tmp_path)
    assert all(verdicts(messages)[i] != "good" for i in (place, place + 2, 7))
    assert verdicts(messages)[8] == "good"


def test_a_part_is_unknown_if_the_control_did_not_say_which_tool_was_in(tmp_path):
    untold = Part({"rough again": "untold", "seat": "untold"})
    messages = Shift([*FIRST_PARTS, untold, Part()]).replay(tmp_path)
    assert {kind for kind, _, _ in raised(messages)} <= {"no_prediction"}
    assert verdicts(messages)[3:] == ["good", "unknown", "good"]


@pytest.mark.parametrize("style", [{"counts_before": "part off"}, {"loops": True}])
def test_a_fault_goes_to_its_own_part_wherever_in_a_cycle_the_program_counts(tmp_path, style):
    first = [Part(commands=[measurement(part=1)], **style)] * 5
    parts = [*first, Part({"part off": "break"}, **style), Part(**style)]
    messages = Shift(parts).replay(tmp_path, (*FORCES, *MOTION, "in_cycle", "part_count"))
    assert raised(messages) == [("tool_break", "T7", 6)]
    assert verdicts(messages)[4:] == ["good", "bad", "good"]


@pytest.mark.parametrize("is_reported", [True, False])
def test_a_new_edge_is_no_fault_and_is_noticed_if_nobody_reports_it(tmp_path, is_reported):
    wearing = [Part(wear=0.04 * step) for step in range(1, 9)]
    wearing[-1].commands = [{"command": "tool_change", "tool": "T3"}] * is_reported
    messages = Shift([*FIRST_PARTS, *wearing, Part(), Part(), Part()]).replay(tmp_path)
    told = {(kind, tool) for kind, tool, _ in raised(messages) if kind != "flank_wear_mm"}
    assert told == (set() if is_reported else {("edge_changed", "T3")})
    assert verdicts(messages)[-1] == "good"
    assert [cut for cut in on("cut", messages) if cut["tool"] == "T3"][-1]["edge_parts"] <= 3


def test_a_lasting_change_is_never_learned_until_it_is_said_to_be_meant(tmp_path):
    changed = [Part({"rough": "heavy"}) for _ in range(11)]
    changed[1].commands = [{"command": "ack", "kind": "unusual_cut"}]
    changed[5].commands = [{"command": "relearn", "tool": "t01"}]
    messages = Shift([*FIRST_PARTS, *changed]).replay(tmp_path)
    assert all(reply["ok"] for reply in on("reply", messages))
    assert on("reply", messages)[-1]["references"] == 2
    assert verdicts(messages)[4:] == ["check"] * 6 + ["unknown"] * 3 + ["good"] * 2
    assert {part for _, _, part in raised(messages)} == {5, 6, 7, 8, 9, 10}


@pytest.mark.parametrize("signals", [("in_cycle",), ("in_cycle", "part_count"), ()])
def test_parts_come_from_the_cycle_signal_or_the_order_of_tools(tmp_path, signals):
    parts = [*FIRST_PARTS, Part(), Part(), Part({"seat": "break"}), Part()]
    messages = Shift(parts).replay(tmp_path, (*FORCES, *MOTION, *signals))
    assert raised(messages) == [("tool_break", "T3", 7)]
    assert verdicts(messages)[5:] == ["good", "bad", "good"]


def test_a_parts_time_includes_a_slow_loading_but_not_a_break_for_lunch(tmp_path):
    shift, ends_s = Shift([Part()]), []
    for pause_s in (15, 15, 15, 15, 300, 15):
        shift.move(pause_s, 0, rpm=0, in_cycle=0)
        shift.make(Part())
        ends_s.append(shift.length / shift.rate_hz)
    *_, usual, lunch, after = [part["duration_s"] for part in on("part", shift.replay(tmp_path))]
    cycle_s = ends_s[1] - ends_s[0]
    assert usual == approx(cycle_s, abs=0.3) and after == approx(cycle_s, abs=0.3)
    assert lunch < cycle_s


def test_a_counter_that_jumps_resets_or_sticks_loses_no_part(tmp_path):
    counts = [50, 0, 1, 1, 1, 1, 2, 3]
    messages = Shift([*FIRST_PARTS, *(Part(count=count) for count in counts)]).replay(tmp_path)
    assert raised(messages) == []
    assert verdicts(messages)[3:] == ["good"] * 9


@pytest.mark.parametrize(
    "signal, passes, expected",
    [
        ("in_cycle", 4, ["unknown", "good", "good"]),
        ("part_count", 8, ["unknown", "good", "good"]),
        # The next part's first tool could be this one's third, so the two are told as one.
        ("part_count", 4, ["unknown", "good"]),
    ],
)
def test_an_abandoned_part_is_unknown_and_raises_nothing(tmp_path, signal, passes, expected):
    parts = [*FIRST_PARTS, Part(passes=passes), Part(), Part()]
    messages = Shift(parts).replay(tmp_path, (*FORCES, *MOTION, signal))
    assert raised(messages) == []
    assert verdicts(messages)[4:] == expected


def test_each_program_keeps_its_own_references(tmp_path):
    other = [Part(hardness=2, program="flange.nc")] * 4
    shift = Shift([*FIRST_PARTS, *other, Part()])
    messages = shift.replay(tmp_path, (*FORCES, *MOTION, "part_count", "program"))
    assert raised(messages) == []
    assert verdicts(messages)[3:] == ["good"] + ["unknown"] * 3 + ["good", "good"]
    assert [part["program"] for part in on("part", messages)[-2:]] == ["flange.nc", "O100"]


@pytest.mark.parametrize("gauge", ["spindle_power_w", "spindle_load_pct"])
def test_the_spindle_shows_a_break_where_there_is_no_dynamometer(tmp_path, gauge):
    parts = [*FIRST_PARTS, Part(), Part({"rough": "break"}), Part({"part off": "missing"}), Part()]
    messages = Shift(parts).replay(tmp_path, (gauge, *MOTION, "part_count"))
    assert raised(messages) == [("tool_break", "T1", 6), ("tool_missing", "T7", 7)]
    assert verdicts(messages)[4:] == ["good", "bad", "bad", "good"]


def test_a_load_too_coarse_to_tell_raises_nothing_and_passes_nothing(tmp_path):
    parts = [Part(hardness=0.03, commands=[measurement()])] * 5 + [Part(hardness=0)]
    messages = Shift(parts).replay(tmp_path, ("spindle_load_pct", *MOTION, "part_count"))
    assert raised(messages) == []
    assert verdicts(messages) == ["unknown"] * 6


def test_a_late_measurement_finds_its_part_and_names_the_suspects(tmp_path):
    late = [
        measurement(part=3),
        measurement(part=6, ra_um=3.0),
        {"command": "measurement", "ra_um": 1.0},
        {"command": "measurement", "part": 5, "ra_um": 1.0},
        measurement(part=99),
    ]
    messages = Shift([*FIRST_PARTS, Part(), Part(), Part(), Part(commands=late)]).replay(tmp_path)
    early, over, unnamed, vague, unknown = on("reply", messages)[2:]
    cuts = {cut["cut"]: (cut["part"], cut.get("surface")) for cut in on("cut", messages)}
    assert [cuts[reply["cut"]] for reply in (early, over)] == [(3, "seat"), (6, "seat")]
    assert cuts[unnamed["cut"]] == (8, "collar")
    assert "seat" in vague["error"] and "collar" in vague["error"]
    assert "there is no part 99" in unknown["error"]
    alert = [alert for alert in on("alert/measured_ra_um", messages) if alert["active"]][0]
    assert (alert["suspect_from"], alert["suspect_to"]) == (4, 8)


@pytest.mark.parametrize("fault, next_verdict", [(None, "check"), ("chatter", "good")])
def test_after_a_part_over_its_limit_none_is_good_until_that_is_explained(
    tmp_path, fault, next_verdict
):
    over = Part({"seat": fault}, commands=[measurement(ra_um=3.0)])
    changed = Part(commands=[{"command": "tool_change", "tool": "T3"}])
    messages = Shift([*FIRST_PARTS, *FIRST_PARTS, over, changed, Part()]).replay(tmp_path)
    assert verdicts(messages)[9:] == [next_verdict, "good"]


def play_measurements(tmp_path, *sent, **settings):
    """They are sent after the eighth of nine parts. Gives the last alert and the last verdict."""
    parts = [*FIRST_PARTS, Part(), Part(), Part(), Part(commands=sent), Part()]
    messages = Shift(parts).replay(tmp_path, **settings)
    assert all(reply["ok"] for reply in on("reply", messages))
    return on("alert/measured_ra_um", messages)[-1], verdicts(messages)[-1]


def withdrawal(part):
    return {"command": "measurement", "part": part, "surface": "seat", "withdraw": True}


@pytest.mark.parametrize(
    "later, suspects",
    [
        ([measurement(part=8, ra_um=26), withdrawal(8)], (3, 8)),
        ([measurement(part=4, ra_um=2.6), measurement(part=5)], (3, 8)),
        ([measurement(part=8), withdrawal(8)], (3, 8)),
    ],
    ids=["a slip", "working backwards", "a good one withdrawn"],
)
def test_the_latest_part_over_its_limit_keeps_the_alarm(tmp_path, later, suspects):
    alert, verdict = play_measurements(tmp_path, measurement(part=7, ra_um=2.6), *later)
    assert (alert["active"], alert["part"]) == (True, 7) and verdict != "good"
    assert (alert["suspect_from"], alert["suspect_to"]) == suspects


def test_one_surface_does_not_settle_another(tmp_path):
    limited = {
        name: {**own, "limits": {"ra_um": 2.5}} for name, own in SETTINGS["surfaces"].items()
    }
    over = [measurement(part=6, ra_um=2.6), measurement(part=7, surface="collar", ra_um=2.6)]
    alert, _ = play_measurements(
        tmp_path, *over, measurement(part=8, surface="collar"), surfaces=limited
    )
    assert (alert["active"], alert["part"], alert["surface"]) == (True, 6, "seat")


def test_the_suspects_end_before_the_next_good_part(tmp_path):
    alert, _ = play_measurements(tmp_path, measurement(part=7), measurement(part=4, ra_um=2.6))
    assert (alert["suspect_from"], alert["suspect_to"]) == (3, 6)


def test_the_part_on_which_the_finisher_broke_teaches_nothing(tmp_path):
    sent = [measurement(ra_um=6.3), measurement(part=1), {"command": "tool_change", "tool": "T3"}]
    messages = Shift([*FIRST_PARTS, Part({"seat": "break"}, commands=sent), Part()]).replay(
        tmp_path
    )
    assert [reply.get("learned") for reply in on("reply", messages)[2:4]] == [False, True]
    last = on("part", messages)[-1]
    assert last["verdict"] == "good" and last["ra_um"] == approx(0.9, rel=0.05)
    assert [cut for cut in on("cut", messages) if "ra_um" in cut][-1]["parts_learned"] == 2


def test_a_lone_value_that_may_be_a_slip_calibrates_nothing(tmp_path):
    far = Part(commands=[measurement(ra_um=12), {"command": "tool_change", "tool": "T3"}])
    messages = Shift([far, Part(), Part(), Part(), far, Part()]).replay(tmp_path)
    first, _, second, _ = on("reply", messages)
    assert not first["learned"] and "second part" in first["warning"] and second["learned"]
    assert verdicts(messages)[3:] == ["unknown", "unknown", "bad"]
    assert not any("advised_feed_mm_rev" in cut for cut in on("cut", messages) if cut["part"] < 5)


@pytest.mark.parametrize("earlier", [1, 4])
def test_a_slip_in_the_first_rz_leaves_what_ra_has_taught(tmp_path, earlier):
    def play(**slip):
        parts = [Part(commands=[measurement()])] * earlier
        parts += [Part(commands=[measurement(**slip)]), Part(commands=[measurement()]), Part()]
        return Shift([Part()] * 3 + parts).replay(tmp_path)

    sound, slipped = play(), play(rz_um=180)
    assert [reply["learned"] for reply in on("reply", slipped)][-2:] == [False, True]
    assert verdicts(slipped)[-2:] == ["good", "good"]
    rz = [[c["rz_um"] for c in on("cut", run) if "rz_um" in c][-1] for run in (sound, slipped)]
    assert rz[1] == approx(rz[0], rel=0.01)


def test_an_unnamed_value_does_not_replace_that_of_an_earlier_part(tmp_path):
    unseen = Part(passes=3, commands=[{"command": "measurement", "ra_um": 1.0}])
    parts = [*FIRST_PARTS, Part(commands=[measurement(surface="collar")]), unseen]
    messages = Shift(parts).replay(tmp_path, (*FORCES, *MOTION, "in_cycle"))
    assert "part 5, which is measured already" in on("reply", messages)[-1]["error"]


def test_a_part_cut_at_the_advised_feed_is_good(tmp_path):
    measured = [Part(commands=[measurement()])] * 6
    cuts = on("cut", Shift(measured).replay(tmp_path))
    seat = [cut for cut in cuts if cut.get("surface") == "seat"][-1]
    override = seat["advised_feed_mm_rev"] / seat["feed_mm_rev"]
    assert override > 1.3
    faster = [Part(override=override), Part(override=1.1 * override)]
    advised, beyond = on("part", Shift([*measured, *faster]).replay(tmp_path))[-2:]
    assert (advised["verdict"], beyond["verdict"]) == ("good", "check")


def test_a_job_value_that_a_listed_tool_overrules_is_pointed_out(tmp_path):
    jobs = [{"command": "job", "nose_radius_mm": 1}, {"command": "job", "material": "C45"}]
    overruled, taken = on("reply", Shift([Part(commands=jobs)]).replay(tmp_path))
    assert "nose_radius_mm is set for the tool T3" in overruled["warning"]
    assert taken["ok"] and "warning" not in taken


def test_with_no_model_a_limited_surface_is_never_good(tmp_path):
    parts = on("part", Shift([Part()] * 4).replay(tmp_path, model="off"))
    assert parts[-1]["verdict"] == "unknown" and "surface seat" in parts[-1]["reason"]


def test_a_surface_that_is_over_its_limit_makes_the_part_bad(tmp_path):
    rough = Part(commands=[measurement(ra_um=3.5)])
    last = on("part", Shift([rough, rough, Part(), Part()]).replay(tmp_path))[-1]
    assert (last["verdict"], last["surface"]) == ("bad", "seat") and last["ra_um_risk"] > 0.5


def test_an_alert_can_be_turned_off_for_one_tool_or_all(tmp_path):
    shift = Shift([*FIRST_PARTS, Part({"seat": "break"}), Part({"part off": "break"})])
    off = {"off": ["tool_break"]}
    messages = shift.replay(tmp_path, tools=tool_with("T3", alerts=off))
    assert raised(messages) == [("tool_break", "T7", 6)]
    assert verdicts(messages)[4:] == ["bad", "bad"]
    assert raised(shift.replay(tmp_path, alerts=off)) == []


@pytest.mark.parametrize("limit, most", [("edge_parts", 3), ("cutting_time_s", 10)])
def test_an_edge_can_be_limited_in_parts_and_in_time(tmp_path, limit, most):
    parts = [*FIRST_PARTS, Part(commands=[{"command": "tool_change", "tool": "T7"}]), Part()]
    messages = Shift(parts).replay(tmp_path, tools=tool_with("T7", limits={limit: most}))
    assert raised(messages) == [(limit, "T7", 4)]
    assert not on(f"alert/{limit}", messages)[-1]["active"]


def test_an_ignored_tool_raises_nothing(tmp_path):
    shift = Shift([*FIRST_PARTS, Part({"part off": "break"})])
    messages = shift.replay(tmp_path, tools=tool_with("T7", role="ignore"))
    assert raised(messages) == [] and verdicts(messages)[-1] == "good"


def test_with_no_surfaces_the_longest_stretch_is_judged_under_the_tools_name(tmp_path):
    measured = [Part(commands=[{"command": "measurement", "ra_um": 0.9}])]
    measured += [Part(commands=[measurement(part=2, surface="t03")])]
    shift = Shift([*measured, Part(), Part()])
    messages = shift.replay(tmp_path, surfaces={}, tools=tool_with("T3", limits={"ra_um": 2.5}))
    last = on("part", messages)[-1]
    assert (last["verdict"], last["surface"]) == ("good", "T3")
    assert on("reply", messages)[1]["parts_learned"] == 2
    measured_cut = on("cut", messages)[on("reply", messages)[0]["cut"] - 1]
    assert measured_cut["tool"] == "T3" and measured_cut["fz_n"] == approx(190, rel=0.05)


@pytest.mark.parametrize(
    "surface, words",
    [
        ({"tool": "T3", "z_mm": [-15, -10]}, "the surfaces seat and nose overlap"),
        ({"tool": "T3"}, "overlap"),
        ({"tool": "T3", "z_mm": [5, 5]}, "the range of z_mm is empty"),
        ({"tool": "T3", "diameter_mm": [44, 43]}, "the range of diameter_mm is empty"),
        ({"tool": "T3", "z_mm": 5}, "z_mm must be a range"),
        ({"tool": "T4", "z_mm": [1, 5]}, "T4, which is not under tools"),
        ({"tool": "T7", "z_mm": [1, 5]}, "whose role is plunge"),
    ],
)
def test_a_wrong_surface_is_refused_with_its_line(tmp_path, surface, words):
    Shift([Part(passes=1)]).write(tmp_path / "shift.csv", (*FORCES, *MOTION))
    settings = {**SETTINGS, "surfaces": {**SETTINGS["surfaces"], "nose": surface}}
    config = tmp_path / "lathe.yaml"
    config.write_text(json.dumps(settings))
    error = turnwatch("replay", tmp_path / "shift.csv", "--config", config, status=2).stderr
    assert "lathe.yaml:1" in error and words in error
