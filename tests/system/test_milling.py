"""Milling: the features of each revolution, and a model fitted on them, running live."""

import itertools

import numpy as np
import pytest
from pytest import approx

from rig.instruments import write_config
from rig.program import public_file, turnwatch, turnwatch_json
from rig.recordings import JOB_WORDS, milling, milling_features, write_table

PEAKS = (400, 300, 350)


def features_of(cut):
    return {name: cut[name] for name in milling_features(PEAKS)}


@pytest.mark.parametrize("rpm", [250, 1130, 6000])
def test_features_from_the_spindle_speed(tmp_path, rpm):
    rows = milling(rpm, PEAKS, rate_hz=5000 if rpm < 6000 else 10_000, air_s=1.5, cut_s=2.5)
    path = write_table(tmp_path / "slot.csv", rows[:, :4])
    words = ["teeth=3", f"spindle_rpm={rpm}", "feed_mm_tooth=0.05"]
    (cut,) = turnwatch_json("analyze", path, "--milling", *words)
    assert features_of(cut) == approx(milling_features(PEAKS), rel=0.02)
    assert (cut["feed_mm_rev"], cut["feed_mm_min"]) == approx((0.15, 0.15 * rpm))


@pytest.mark.parametrize("fault", ["none", "dropped", "inverted and noisy", "false pulses"])
def test_features_and_speed_from_a_pulse(tmp_path, fault):
    rows, random = milling(1730, PEAKS, rate_hz=5000), np.random.default_rng(1)
    if fault == "dropped":
        turn = (rows[:, 0] * 1730 / 60).astype(int)
        rows[:, 4] *= (random.random(turn[-1] + 1) > 0.3)[turn]
    elif fault == "inverted and noisy":
        rows[:, 4] = 24 - 20 * (rows[:, 0] * 1730 / 60 % 1 > 0.9) + random.normal(0, 0.5, len(rows))
    elif fault == "false pulses":
        rows[random.choice(len(rows), 4), 4] = 5
    path = write_table(tmp_path / "slot.csv", rows)
    (cut,) = turnwatch_json("analyze", path, "--milling", "teeth=3", "feed_mm_min=300")
    assert features_of(cut) == approx(milling_features(PEAKS), rel=0.01)
    assert cut["spindle_rpm"] == approx(1730, rel=0.003)


def test_the_real_milling_file_agrees_with_numpy():
    path = public_file("recordings/dynoware-milling.csv")
    fx, fy, fz = np.loadtxt(path, delimiter=",", skiprows=20)[:10_000, 1:].T
    fxy = np.hypot(fx, fy)
    expected = [fxy, fxy.reshape(-1, 50).max(axis=1), fz, np.hypot(fxy, fz)]
    (cut,) = turnwatch_json(
        "analyze", path, "--milling", "--no-zero", "teeth=2", "spindle_rpm=6000"
    )
    assert list(features_of(cut).values()) == approx([x.mean() for x in expected], rel=0.005)


def test_the_real_tachometer_that_drops_pulses():
    path = public_file("recordings/turning-pass.lvm")
    (cut,) = turnwatch_json("analyze", path, "--milling", "teeth=1", "--column=spindle_pulse=Taco")
    assert cut["spindle_rpm"] == approx(1060, abs=5)


def test_a_turning_model_is_never_applied(tmp_path):
    words = ["analyze", write_table(tmp_path / "a.csv", milling(1200, PEAKS, 2000)), *JOB_WORDS]
    (cut,) = turnwatch_json(*words, "--milling", "teeth=3")
    assert not {"ra_um", "force_ratio", "power_w"} & set(cut) and "for turning" in cut["detail"]
    refusal = turnwatch(*words, "--milling", "teeth=3", "--model=response-surface", status=2)
    assert "never applied to milling" in refusal.stderr


@pytest.mark.parametrize(
    "columns, words, complaint",
    [
        (4, ["--milling", "teeth=3", "spindle_rpm=1200"], "gets 5 samples and needs 8"),
        (5, ["--milling", "teeth=3"], "too low to see a tooth"),
        (4, ["--milling", "teeth=3"], "needs the revolutions"),
        (5, ["--milling"], "number of teeth"),
        (5, ["--milling", "teeth=2.5"], "number of teeth"),
        (5, ["teeth=3"], "add --milling"),
    ],
)
def test_what_cannot_be_milling_is_refused(tmp_path, columns, words, complaint):
    path = write_table(tmp_path / "a.csv", milling(1200, PEAKS, rate_hz=300)[:, :columns])
    result = turnwatch("analyze", path, *words, status=2)
    assert complaint in result.stderr and result.stdout == ""


def test_a_dead_pulse_is_the_reason_for_no_cut(tmp_path):
    path = write_table(tmp_path / "a.csv", milling(1200, PEAKS, 2000) * (1, 1, 1, 1, 0))
    assert "check the spindle pulse" in turnwatch("analyze", path, "--milling", "teeth=3").stderr


def planted_ra(peak, rpm, feed, depth):
    return 0.5 + 0.002 * peak - 1e-4 * rpm + 0.003 * feed + 0.001 * peak * depth


@pytest.fixture(scope="module")
def mill(tmp_path_factory):
    """The settings of a mill, with a model that was fitted on planted coefficients."""
    folder = tmp_path_factory.mktemp("mill")
    runs = np.array(list(itertools.product((200, 350, 500), (1000, 2000), (100, 400), (0.5, 2))))
    roughness = planted_ra(*runs.T) + np.random.default_rng(1).normal(0, 0.002, len(runs))
    factors = "fxy_peak_n,spindle_rpm,feed_mm_min,depth_mm"
    table = write_table(folder / "runs.csv", np.c_[runs, roughness], f"{factors},ra_um")
    model = folder / "mill.json"
    turnwatch(
        "fit", table, "--response=ra_um", "--factors", factors, "--form=interactions", "-o", model
    )
    job = {"feed_mm_min": 300, "depth_mm": 1}
    return {"process": "milling", "teeth": 3, "model": str(model), "job": job}


@pytest.mark.smoke
def test_a_fitted_model_runs_live(lathe, tmp_path, mill):
    path = write_table(tmp_path / "slot.csv", milling(1500, PEAKS, rate_hz=5000))
    device = {"driver": "replay", "file": str(path), "timeout_ms": 5000}
    lathe.settings.update(mill, devices={"file": device})
    lathe.gateway.start()
    cut = lathe.heard.wait("cut")
    for message in (cut, lathe.heard.wait("prediction")):
        assert features_of(message) == approx(milling_features(PEAKS), rel=0.01)
        assert message["ra_um"] == approx(planted_ra(350, 1500, 300, 1), rel=0.01)
        assert not {"force_ratio", "flank_wear_mm"} & set(message)


def test_a_stream_that_is_too_slow_gives_a_reason_live(lathe, mill):
    lathe.settings.update(mill)
    signals = lathe.settings["devices"]["amplifier"]["signals"]
    signals["spindle_rpm"] = {"register": "holding", "address": 0}
    lathe.amplifier.holding.setValues(0, [3000])
    lathe.start().amplifier.set(100, 150, 0)
    assert "fxy_peak_n" not in lathe.heard.wait("reading", quality="undersampled")
    assert "sample rate is too low" in lathe.heard.wait("alert/no_prediction")["message"]
    assert not lathe.heard.all("prediction")


@pytest.mark.parametrize(
    "changes, complaint",
    [
        ({"model": "five-factor"}, "five-factor is for turning"),
        ({"model": None}, "six-factor is for turning"),
        ({"tools": {"T1": {"model": "response-surface"}}}, "response-surface is for turning"),
        ({"wear_model": "wear"}, "wear is for turning"),
        ({"teeth": None}, "'teeth' is missing"),
        ({"process": None}, "add 'process: milling'"),
        ({"process": None, "teeth": None}, "which only milling gives"),
        ({}, "needs the revolutions"),
        ({"job": {"spindle_rpm": 1500, "feed_mm_min": 300, "depth_mm": 1}}, "600 Hz or more"),
    ],
)
def test_a_milling_config_is_checked(tmp_path, mill, changes, complaint):
    signals = {name: {"address": i} for i, name in enumerate(("fx_n", "fy_n", "fz_n"))}
    device = {"driver": "modbus", "port": "absent", "signals": signals}
    config = write_config(tmp_path, device, **{**mill, **changes})
    assert complaint in turnwatch("check", config, status=2).stderr
