"""The built-in models against the figures of their studies."""

import json
import subprocess
import sys

import pytest
from rig.program import ROOT, STUDIES, turnwatch, turnwatch_json

BUILTIN = ROOT / "model" / "builtin"
FACTORS = ["speed_m_min", "feed_mm_rev", "nose_radius_mm", "depth_mm", "force_ratio", "rake_deg"]


def settings(*values):
    return [f"{name}={value}" for name, value in zip(FACTORS, values)]


CUT = settings(250, 0.15, 0.8, 0.5, 0.5, 11)


@pytest.mark.parametrize(
    "model, cut, ra, rz, risk",
    [
        ("six-factor", CUT, (1.3654, 0.8449, 2.2066), (8.2415, 4.8958, 13.8735), 0.0005),
        (
            "six-factor",
            settings(150, 0.18, 0.4, 0.25, 0.4, -6),
            (3.7975, 2.3685, 6.0885),
            (15.9963, 9.5844, 26.6976),
            0.7936,
        ),
        ("five-factor", CUT[:5], (1.4421, 0.7469, 2.7846), (9.3194, 4.8198, 18.0198), 0.0113),
    ],
)
def test_intervals_and_risk_match_statsmodels(model, cut, ra, rz, risk):
    [line] = turnwatch_json("predict", "--model", model, *cut)
    for name, expected in {"ra_um": ra, "rz_um": rz}.items():
        found = [line[name + suffix] for suffix in ("", "_low", "_high")]
        assert found == pytest.approx(expected, abs=5.1e-5)
    assert line["ra_um_risk"] == pytest.approx(risk, abs=5.1e-5)
    assert (line["model"], line["extrapolating"], line["parts_learned"]) == (model, False, 0)


def test_the_files_follow_from_the_studies_tables(tmp_path):
    subprocess.run([sys.executable, BUILTIN / "generate.py", tmp_path], check=True)
    written = sorted(tmp_path.iterdir())
    assert len(written) == 3
    for path in written:
        fresh = json.loads(path.read_text(), parse_float=lambda text: pytest.approx(float(text)))
        assert json.loads((BUILTIN / path.name).read_text()) == fresh


def test_forces_and_spindle_speed_stand_in_for_ratio_and_speed():
    words = "spindle_rpm=1000 diameter_mm=100 fy_n=100 fz_n=200".split()
    [line] = turnwatch_json("predict", *words, *CUT[1:4], CUT[5], "--limit", "ra_um=1")
    assert line["ra_um"] == pytest.approx(1.3654 * (314.159 / 250) ** -0.122, rel=1e-4)
    assert line["extrapolating"] and line["ra_um_risk"] > 0.5


@pytest.mark.parametrize(
    "words, message",
    [
        (["sped_m_min=250"], "did you mean 'speed_m_min'?"),
        (CUT[:4], "needs force_ratio, rake_deg"),
        (["feed_mm_rev=0"], "feed_mm_rev cannot be 0"),
        (["--model", "six-facter"], "did you mean 'six-factor'?"),
        (["--limit", "ra=2", *CUT], "did you mean 'ra_um'?"),
    ],
)
def test_mistakes_are_named(words, message):
    assert message in turnwatch("predict", *words, status=2).stderr


@pytest.mark.parametrize(
    "model, table, tolerance",
    [("six-factor", "turning-rake.csv", 0.0005), ("five-factor", "turning-kc9110.csv", 0.0015)],
)
def test_the_papers_own_predictions_are_reproduced(model, table, tolerance):
    words = ["--column", "ra_um=published_ra_um", "--column", "rz_um=published_rz_um"]
    lines = turnwatch_json("predict", "--model", model, "--table", STUDIES / table, *words)
    predicted = [line for line in lines if "error" not in line]
    assert len(predicted) >= 57
    for line in predicted:
        assert line["ra_um"] == pytest.approx(line["measured_ra_um"], rel=tolerance)
        assert line["rz_um"] == pytest.approx(line["measured_rz_um"], rel=tolerance)


def test_accuracy_on_the_printed_rows():
    ra, rz = turnwatch_json("evaluate", STUDIES / "turning-rake.csv")
    assert (ra["accuracy"], rz["accuracy"]) == pytest.approx((83.2, 81.4), abs=0.05)
    lines = turnwatch_json("predict", "--table", STUDIES / "turning-rake.csv")
    inside = [each["ra_um_low"] <= each["measured_ra_um"] <= each["ra_um_high"] for each in lines]
    assert ra["coverage"] == pytest.approx(100 * sum(inside) / 73)
    assert ra["width"] == pytest.approx(sorted(e["ra_um_high"] - e["ra_um_low"] for e in lines)[36])


def test_rows_with_no_measurement_are_counted():
    table = STUDIES / "turning-kc9110.csv"
    ra, _ = turnwatch_json("evaluate", table, "rake_deg=-6")
    assert (ra["rows"], ra["n"], ra["skipped"], round(ra["accuracy"])) == (60, 57, 3, 56)
    lines = turnwatch_json("predict", "--table", table, "rake_deg=-6")
    assert [line["line"] for line in lines if "error" in line] == [55, 60, 61]
    assert "add rake_deg=VALUE" in turnwatch("evaluate", table, status=2).stderr
