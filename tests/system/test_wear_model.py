"""The built-in wear model against the table that it was fitted on."""

import json
import subprocess
import sys

import pytest
from rig.program import ROOT, public_file


def test_the_file_follows_from_the_table_and_beats_the_floor(tmp_path):
    script, table = ROOT / "model/learn/fit_wear.py", public_file("turning/flank-wear.csv")
    fresh = tmp_path / "wear.json"
    left_out = json.loads(subprocess.check_output([sys.executable, script, table, fresh]))
    assert left_out["mean_error_mm"] < 0.041
    assert 92 <= left_out["coverage"] <= 98

    expected = json.loads(
        fresh.read_text(), parse_float=lambda text: pytest.approx(float(text), abs=2e-6)
    )
    assert json.loads((ROOT / "model/builtin/wear.json").read_text()) == expected
