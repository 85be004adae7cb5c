"""The raw samples of alerted cuts, kept for `analyze`."""

import pytest
from pytest import approx

from rig.gateway import FORCES, JOB, RA_UM
from rig.program import ROOT, turnwatch_json

HEAVY = (200, 300, 600)


@pytest.fixture
def capturing(lathe):
    lathe.settings.update(capture={"max_mb": 0.1}, limits={"fz_n": {"max": 500, "delay_ms": 0}})
    return lathe


@pytest.mark.threads
def test_only_an_alerted_cut_is_kept_and_analyze_finds_the_same_cut(capturing):
    lathe, folder = capturing, capturing.gateway.state / "captures"
    lathe.settings["job"]["tool"] = 'T1,="x"'
    folder.mkdir(parents=True)
    older, old, mine = (
        folder / n for n in ("20200101T000000Z.csv", "20210101T000000Z.csv", "a.csv")
    )
    for path in (older, old, mine):
        path.write_bytes(bytes(40_000))

    lathe.amplifier.set(10, 20, 30)
    lathe.start().pass_polls(60)
    for forces in (FORCES, HEAVY, FORCES):
        lathe.enter([force + zero for force, zero in zip(forces, (10, 20, 30))])
        lathe.leave((10, 20, 30))
        lathe.pass_polls(100)
    lathe.gateway.stop()

    (kept,) = set(folder.iterdir()) - {old, mine}
    assert kept.name.endswith("Z-cut-2.csv") and old.exists() and mine.exists()
    (cut,) = turnwatch_json("analyze", kept)
    live = lathe.heard.wait("cut", cut=2)
    for key in (*JOB, "fx_n", "fy_n", "fz_n", "ra_um", "complete"):
        assert cut[key] == approx(live[key])


def test_a_folder_that_cannot_be_written_costs_only_the_capture(capturing):
    capturing.gateway.state.mkdir()
    (capturing.gateway.state / "captures").touch()
    assert capturing.start().cut(HEAVY)["fz_n"] == approx(600)
    capturing.gateway.wait_log("samples cannot be captured")


def test_the_first_format_still_opens():
    (cut,) = turnwatch_json("analyze", ROOT / "tests/samples/captures/v1.csv")
    assert cut["ra_um"] == approx(RA_UM, abs=1e-4)
