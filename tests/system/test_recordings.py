"""`analyze` and the replay driver, on real recordings and on made-up ones with known answers."""

import json
import re

import numpy as np
import pytest
from pytest import approx

from rig.gateway import FORCES, JOB, RA_UM
from rig.instruments import probe, values, write_config
from rig.program import public_file, turnwatch, turnwatch_json
from rig.recordings import JOB_WORDS, lines, turning, write_table

ROWS = turning()


def forces_of(cut):
    return cut["fx_n"], cut["fy_n"], cut["fz_n"]


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "cut.csv", ROWS)


@pytest.mark.smoke
def test_each_cut_gives_a_row_with_the_reference_prediction(tmp_path):
    path = write_table(tmp_path / "cuts.csv", turning([FORCES, (-50, -80, -200)]))
    first, second = turnwatch_json("analyze", path, *JOB_WORDS)
    assert JOB.items() <= first.items()
    assert (first["cut"], first["start_s"], first["duration_s"]) == approx((1, 1, 1.5), abs=0.06)
    assert forces_of(first) == approx(FORCES, abs=0.1) and first["complete"]
    assert [first[f"ra_um{end}"] for end in ("", "_low", "_high", "_risk")] == approx(
        [RA_UM, 0.8449, 2.2066, 0.0005], abs=2e-4
    )
    assert (second["cut"], second["start_s"]) == approx((2, 3.5), abs=0.06)
    assert second["force_ratio"] == approx(0.4, abs=1e-3)
    heading, row, _ = (
        line.split() for line in turnwatch("analyze", path, *JOB_WORDS).stdout.splitlines()
    )
    assert dict(zip(heading, row))["ra_um"] == "1.365"


def test_with_no_job_it_gives_the_forces_and_says_why_not_more(table):
    result = turnwatch("analyze", table, "--json")
    assert "ra_um" not in json.loads(result.stdout)
    assert "no roughness is predicted: the model six-factor needs speed_m_min" in result.stderr


def test_a_config_gives_the_job_tools_and_limits_and_words_override_it(tmp_path, table):
    tools = {"T2": {"nose_radius_mm": 0.4, "limits": {"ra_um": 0.5}}}
    config = write_config(tmp_path, {"driver": "replay", "file": table.name}, tools=tools)
    (cut,) = turnwatch_json("analyze", table, "--config", config, "tool=2", "depth_mm=0.3")
    assert (cut["model"], cut["tool"], cut["nose_radius_mm"]) == ("five-factor", "T2", 0.4)
    assert (cut["speed_m_min"], cut["depth_mm"]) == (200, 0.3) and cut["ra_um_risk"] > 0.9


def labview(rows, separator="\t", times="One", segments=1):
    def row(*cells):
        return separator.join(cells) + "\n"

    text = row("LabVIEW Measurement", "") + row("Decimal_Separator", ".") + row("X_Columns", times)
    gap = [""] if times == "Multi" else []
    names = ["X_Value"] if times == "Multi" else []
    for part in np.array_split(rows, segments):
        text += row("***End_of_Header***", "") + row("", "") + row("Channels", "3")
        text += row("Y_Unit_Label", "N", *gap, "Newtons", *gap, "Volts")
        text += row("X0", "0", *gap, "0", *gap, "0") + row("Delta_X", *["0.002", *gap] * 3)
        text += row("X_Value", "Fx (Filtered)", *names, "Fy", *names, "Fz", "Comment")
        columns = {"One": [0, 1, 2, 3], "No": [1, 2, 3], "Multi": [0, 1, 0, 2, 0, 3]}[times]
        text += lines(part[:, columns], separator, start=separator * (times == "No"))
    return text


def dynoware(*cycles):
    text = "DynoWare,Version 2.5.1.2\nDate:, \nTime:, \nSampling rate [Hz]:,500\n"
    return text + "".join(f"Cycle No:,1\nTime,Fx,Fy,Fz\ns,N,N,N\n{lines(c)}" for c in cycles)


def yokogawa(body):
    return (
        '"Header Size"  ,5\n"TraceName"  ,"Fx  ","Fy  ","Fz  "\n"VUnit"  ,"N ","N ","N "\n'
        '"HResolution" ,2.0E-03 ,2.0E-03 ,2.0E-03\n"HOffset" ,-1.0E+00 ,-1.0E+00 ,-1.0E+00\n\n'
    ) + body


FORMATS = {
    "labview": (labview(ROWS), [], 1),
    "labview commas": (labview(ROWS, ","), [], 1),
    "labview decimal commas": (labview(ROWS, times="No").replace(".", ","), [], 1),
    "labview many times": (labview(ROWS, times="Multi"), [], 1),
    "labview segments": (labview(ROWS, times="No", segments=5), [], 1),
    "dynoware": (dynoware(ROWS + (5, 0, 0, 0)), [], 6),
    "dynoware semicolons": (dynoware(ROWS).replace(",", ";").replace(".", ","), [], 1),
    "dynoware cycles": (dynoware(ROWS[:400], ROWS[400:] - (0.8, 0, 0, 0)), [], 1),
    "yokogawa": (yokogawa(lines(ROWS - (1, 0, 0, 0), end=",")), [], 0),
    "yokogawa no times": (yokogawa(lines(ROWS[:, 1:], start=" ,")), [], 0),
    "units": ("t (ms),Fx (kN),Fy (kN),Fz (kN)\n" + lines(ROWS * (1e3, 1e-3, 1e-3, 1e-3)), [], 1),
    "letters": ("t,Fp,Ff,Fc,n\n" + lines(ROWS[:, [0, 1, 2, 3, 0]]), [], 1),
    "rate": ("Fx,Fy,Fz\n" + lines(ROWS[:, 1:]), ["--rate", 500], 1),
    "other axes": (
        "time,Fz,Fx,Fy\n" + lines(ROWS),
        ["--column=fx_n=Fz", "--column=fy_n=Fx", "--column=fz_n=Fy"],
        1,
    ),
    "no header": (
        lines(ROWS, " "),
        [f"--column={name}={i + 1}" for i, name in enumerate(["time_s", "fx_n", "fy_n", "fz_n"])],
        1,
    ),
    "volts": (
        "Time,Fx (V),Fy (V),Fz (V)\n" + lines(ROWS / (1, 100, 100, 100)),
        [f"--scale=f{axis}_n=100" for axis in "xyz"],
        1,
    ),
    "where": (
        "run,time,Fx,Fy,Fz\n" + lines(2 * ROWS, start="1,") + lines(ROWS, start="2,"),
        ["--where", "run=2"],
        1,
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_cut(name):
    text, options, start_s = FORMATS[name]
    (cut,) = turnwatch_json("analyze", "-", *options, input=text)
    assert forces_of(cut) == approx(FORCES, abs=0.1) and "spindle_rpm" not in cut
    assert (cut["start_s"], cut["duration_s"]) == approx((start_s, 1.5), abs=0.06)


def test_the_job_and_temperature_may_be_columns(tmp_path):
    rows = np.column_stack([ROWS, np.tile((932, 0.2), (len(ROWS), 1))])
    path = write_table(tmp_path / "cut.csv", rows, "Time,Fx,Fy,Fz,Temp (F),Feed (mm/rev)")
    (cut,) = turnwatch_json("analyze", path)
    assert (cut["temperature_c"], cut["feed_mm_rev"]) == approx((500, 0.2))
    assert turnwatch_json("analyze", path, "feed_mm_rev=0.1")[0]["feed_mm_rev"] == 0.1


@pytest.mark.smoke
def test_the_real_turning_pass():
    result = turnwatch("analyze", public_file("recordings/turning-pass.lvm"), "--json")
    cut = json.loads(result.stdout)
    # Its author's means over the middle, less the zero before the cut.
    assert forces_of(cut) == approx((250.9 - 5.7, 287.8 + 5.4, 725.6 + 15.2), rel=0.01)
    assert cut["start_s"] == approx(1, abs=0.15)
    assert "'Fz' is in volts; it is read as it is" in result.stderr


def test_the_real_dynoware_file_is_all_cut():
    path = public_file("recordings/dynoware-milling.csv")
    assert "add --no-zero" in turnwatch("analyze", path).stderr
    (cut,) = turnwatch_json("analyze", path, "--no-zero")
    assert forces_of(cut) == approx((107.1, -60.1, 70.9), rel=0.005)
    assert (cut["start_s"], cut["complete"]) == (5, False)


@pytest.mark.parametrize(
    "name, fy, fz, first, rate_hz",
    [
        ("yokogawa.csv", "CH1", "CH3", 0.12, 1.25e6),
        ("short.lvm", "Excitation", "Response", 1.21, 25600),
        ("multi_time_column.lvm", "Voltage", "Acceleration", 0.5, 51200),
        ("with_comments.lvm", "2", "4", 0, 8 / 9.723275),
    ],
)
def test_the_real_format_samples_are_read(tmp_path, name, fy, fz, first, rate_hz):
    path = str(public_file(f"recordings/{name}"))
    device = {"driver": "replay", "file": path, "columns": {"fy_n": fy, "fz_n": fz}}
    reading = probe(tmp_path, device)["fz_n"]
    assert reading["value"] == approx(first, abs=0.04)
    assert reading["rate_hz"] == approx(rate_hz, rel=1e-4)


@pytest.mark.parametrize(
    "rows, options, reason",
    [
        (turning([(1, 1.5, 3)]), [], "never moved 20 N"),
        (turning(cut_s=0.2), [], "never held level for 0.3 s"),
        (turning([(100, 300, 1)]), [], "too small to be the main force"),
        (turning(air_s=0, cut_s=0.05), ["--no-zero"], "lasts only 0.048 s"),
    ],
    ids=range(4),
)
def test_no_cut_comes_with_a_reason(tmp_path, rows, options, reason):
    result = turnwatch("analyze", write_table(tmp_path / "a.csv", rows), "--json", *options)
    assert result.stdout == "" and re.search(f"no cut was found: .*{reason}", result.stderr)


def test_a_short_rough_file_that_is_all_cut_gives_its_means(tmp_path):
    rows = turning(air_s=0, cut_s=1.01, zero=0)
    rows[:, 1:] *= 1 + 0.4 * np.sin(2 * np.pi * 7 * rows[:, :1])
    result = turnwatch("analyze", write_table(tmp_path / "a.csv", rows), "--no-zero", "--json")
    cut = json.loads(result.stdout)
    assert forces_of(cut) == approx(FORCES, rel=0.005) and cut["force_ratio"] == approx(0.5)
    assert cut["steady_s"] == 0 and "no part of it is steady" in result.stderr


def test_light_and_short_cuts_are_found_on_request(tmp_path):
    path = write_table(tmp_path / "a.csv", turning([(1, 1.5, 3)], cut_s=0.2))
    (cut,) = turnwatch_json("analyze", path, "--entry-n", 1, "--settle-ms", 60)
    assert cut["force_ratio"] == approx(0.5, abs=0.01)


def test_missing_samples_are_left_out_with_a_warning(table):
    table.write_text(table.read_text().replace("1.7000,112.0000", "1.7000,"))
    result = turnwatch("analyze", table, "--json")
    assert forces_of(json.loads(result.stdout)) == approx(FORCES, abs=0.1)
    assert "was left out: some forces were missing" in result.stderr


@pytest.mark.parametrize(
    "text, options, complaint",
    [
        ("Fx,Fy,Fz\n1,2,3\n1,2,3\n", [], "-:1: there is no column of times"),
        ("Time,Fy,Fz\n0,2,3\n1,2,3\n0,2,3\n", [], "-:4: the time goes back"),
        ("Time,Fy,Fz\n0,2,3\n1e300,2,3\n", [], "-:3: the time is missing or absurd"),
        ("Time,Fy,Fz\n0,2,3\n0,2,3\n", [], "the times do not advance"),
        ("Time,Fy,Fz\n0,2,3\n", [], "fewer than two samples"),
        ("Time,Fx,Fy,Fz\n" + lines(ROWS[:300]) + "9,1,2,3x\n", [], "-:302: '3x'"),
        ("0,1,2\n1,1,2\n", [], "has no header"),
        (dynoware(ROWS[:9]).replace(".", ","), [], "decimal commas"),
        ("LabVIEW Measurement\t\nChannels\t3\n", [], "ends before the row of names"),
        ("turnwatch capture,2\n", [], "a later turnwatch"),
        ("", ["--column", "fyn=2"], "did you mean 'fy_n'?"),
        ("", ["depht_mm=1"], "did you mean 'depth_mm'?"),
        ("", ["force_ratio=1"], "no part of the job"),
        ("", ["--scale", "fz_n=0"], "--scale cannot be"),
    ],
    ids=range(14),
)
def test_bad_input_is_refused(text, options, complaint):
    assert complaint in turnwatch("analyze", "-", *options, input=text, status=2).stderr


def test_the_report_marks_the_cuts_and_keeps_text_as_text(tmp_path):
    path = write_table(tmp_path / "<b>.csv", turning([FORCES, FORCES]))
    turnwatch("analyze", path, *JOB_WORDS, "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    forces = page.partition("Spectra")[0]
    assert forces.count("<figure") == forces.count(">cut 2<") == 3
    assert "<td>1.365</td>" in page and "<b>" not in page
    turnwatch("analyze", path, "--report", path, status=2)


def test_a_misspelt_job_value_is_named_where_there_is_no_model(lathe, table):
    lathe.settings.update(model="off", limits={})
    config = lathe.gateway.write_config()
    refusal = turnwatch("analyze", table, "--config", config, "depht_mm=1", status=2).stderr
    assert "no job value 'depht_mm'; did you mean 'depth_mm'" in refusal


@pytest.mark.threads
def test_replay_gives_the_gateway_the_cut_that_analyze_finds(lathe, table):
    device = {"driver": "replay", "file": str(table), "timeout_ms": 5000}
    lathe.settings["devices"] = {"file": device}
    lathe.gateway.start()
    live = lathe.heard.wait("cut")
    (cut,) = turnwatch_json("analyze", table, "--config", lathe.gateway.config)
    assert live["ra_um"] == approx(cut["ra_um"], rel=1e-3)
    assert set(cut) - set(live) == {"start_s"}
    assert "has ended" in lathe.heard.wait("alert/device_file")["message"]

    device["loop"] = True
    lathe.gateway.reload()
    assert lathe.heard.wait("cut", count=3)["ra_um"] == approx(RA_UM, abs=1e-3)


def test_replay_scales_and_is_checked(tmp_path, table):
    device = {"driver": "replay", "file": table.name, "scale": {"fz_n": -2}}
    assert values(probe(tmp_path, device)) == {"fx_n": 12, "fy_n": -8, "fz_n": -60}
    config = write_config(tmp_path, {**device, "columns": {"fz_n": "main"}})
    assert "there is no column 'main'" in turnwatch("check", config, status=2).stderr
