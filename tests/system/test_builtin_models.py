"""The built-in models against the figures of their studies."""

import json
import subprocess
import sys

import pytest
from rig.program import ROOT, turnwatch, turnwatch_json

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
