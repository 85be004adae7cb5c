"""`design` against the designs' defining properties, and `optimize` against a search by SciPy."""

import csv
import io

import numpy as np
import pytest
from rig.program import STUDIES, turnwatch, turnwatch_json
from scipy.optimize import minimize

NAMES = ["speed_m_min", "feed_mm_rev", "depth_mm"]
RANGES = ["speed_m_min=150:350", "feed_mm_rev=0.15:0.2", "depth_mm=0.5:1"]


def coded(kind, factors, *words):
    lines = turnwatch_json("design", kind, *(f"x{i}=-1:1" for i in range(factors)), *words)
    return np.array([[line[f"x{i}"] for i in range(factors)] for line in lines])


def settings(rows):
    return sorted([float(row[name]) for name in NAMES] for row in rows)


def test_box_behnken_is_the_studys_design_in_an_order_set_by_the_seed():
    first, again, other = [
        turnwatch("design", "box-behnken", *RANGES, "--seed", seed).stdout for seed in (7, 7, 8)
    ]
    assert first == again != other
    rows = list(csv.DictReader(io.StringIO(first)))
    with open(STUDIES / "turning-box-behnken.csv", newline="") as study:
        assert settings(rows) == settings(list(csv.DictReader(study))[:15])
    assert [(row["run"], row["ra_um"]) for row in rows] == [(str(n), "") for n in range(1, 16)]


@pytest.mark.parametrize("factors, runs", [(4, 27), (5, 46), (6, 54), (7, 62)])
def test_larger_box_behnken_designs_can_fit_a_quadratic(factors, runs):
    x = coded("box-behnken", factors)
    products = [x[:, a] * x[:, b] for a in range(factors) for b in range(a + 1)]
    terms = np.column_stack([np.ones(len(x)), x, *products])
    assert len(x) == runs and np.linalg.matrix_rank(terms) == terms.shape[1]


@pytest.mark.parametrize(
    "factors, runs, words", [(2, 13, []), (3, 20, []), (4, 31, ["--inscribed"])]
)
def test_a_central_composite_design_is_rotatable(factors, runs, words):
    x = coded("ccd", factors, *words)
    assert len(x) == runs and (x.max() == 1) == bool(words)
    assert np.sum(x[:, 0] ** 4) == pytest.approx(3 * np.sum((x[:, 0] * x[:, 1]) ** 2), rel=1e-3)


def test_a_sheet_gives_back_a_setting_of_twelve_digits():
    sheet = turnwatch("design", "factorial", "x=1.23456789012:2", "y=1:2").stdout
    assert {row["x"] for row in csv.DictReader(io.StringIO(sheet))} >= {"1.23456789012", "2"}


def test_a_factorial_has_every_combination():
    x = coded("factorial", 3, "--levels", 3, "--replicates", 2)
    assert list(np.unique(x, axis=0, return_counts=True)[1]) == [2] * 27


@pytest.mark.parametrize(
    "words, message",
    [
        (["ccd", "feed_mm_rev=0.05:0.4", RANGES[0]], "add --inscribed"),
        (["box-behnken", *RANGES[:2]], "takes 3 to 7 factors"),
        (["factorial", "a=2:1"], "from low to high"),
        (["factorial", "@a=1:2"], "start with a letter"),
        (["factorial", *RANGES, "--levels", "100"], "over 10000 runs"),
        (["factorial", *RANGES, "-o", "."], "may hold measurements"),
    ],
)
def test_a_bad_design_is_refused(words, message):
    assert message in turnwatch("design", *words, status=2).stderr


def test_a_trial_goes_from_design_to_its_planted_optimum(tmp_path):
    trial, model = tmp_path / "trial.csv", tmp_path / "shop.json"
    turnwatch("design", "ccd", *RANGES, "-o", trial)
    unfilled = turnwatch("fit", trial, "--response", "ra_um", "--factors", NAMES[0], status=2)
    assert "ra_um has no value in any row" in unfilled.stderr
    header, *rows = trial.read_text().splitlines()
    noise = np.random.default_rng(1).normal(0, 0.01, len(rows))
    x = np.array([row.split(",")[2:5] for row in rows], float)
    ra = 1 + np.sum(((x - [280, 0.17, 0.7]) / [100, 0.025, 0.25]) ** 2, axis=1) + noise
    trial.write_text("\n".join([header, *(f"{row}{value}" for row, value in zip(rows, ra))]))
    turnwatch("fit", trial, "--response", "ra_um", "--factors", ",".join(NAMES), "-o", model)
    [best] = turnwatch_json("optimize", "--model", model, "--minimize", "ra_um")
    assert [best[name] for name in NAMES] == pytest.approx([280, 0.17, 0.7], rel=0.01)


def test_the_response_surface_has_its_published_minimum():
    [best] = turnwatch_json("optimize", "--model", "response-surface", "--minimize", "ra_um")
    assert [best[name] for name in NAMES] == [350, 0.15, 0.5]
    assert best["ra_um"] == pytest.approx(1.607, abs=5e-4) and not best["extrapolating"]


@pytest.fixture(scope="module")
def s55c(tmp_path_factory):
    model = tmp_path_factory.mktemp("s55c") / "s55c.json"
    words = ["--response", "ra_um,force_n", "--factors", ",".join(NAMES), "--form", "power"]
    lines = turnwatch_json("fit", STUDIES / "turning-s55c.csv", *words, "-o", model)
    return model, [np.array(list(line["coefficients"].values())) for line in lines]


LIMITS = "--maximize removal_cm3_min --limit ra_um=3 --limit power_w=1500".split()


def test_the_highest_removal_rate_is_the_one_that_scipy_finds(s55c):
    model, (ra, force) = s55c
    limits = [
        lambda u: np.log(3) - ra @ [1, *u],
        lambda u: np.log(1500 * 60) - force @ [1, *u] - u[0],
    ]
    bounds = np.log([(86.12, 202.63), (0.08, 0.32), (0.35, 1.25)])
    constraints = [{"type": "ineq", "fun": limit} for limit in limits]
    reference = minimize(lambda u: -sum(u), bounds[:, 0], bounds=bounds, constraints=constraints)
    [best] = turnwatch_json("optimize", "--model", model, *LIMITS)
    assert best["removal_cm3_min"] == pytest.approx(np.exp(-reference.fun), rel=3e-4)
    assert best["ra_um"] <= 3 and best["power_w"] <= 1500


def test_conservative_limits_bind_the_intervals_upper_end(s55c):
    words = [*LIMITS, "--conservative", "depth_mm=1", "speed_m_min=100:900"]
    [best] = turnwatch_json("optimize", "--model", s55c[0], *words)
    assert 2.99 < best["ra_um_high"] <= 3 and 1499 < best["power_w_high"] <= 1500
    assert best["depth_mm"] == 1 and best["speed_m_min"] >= 100


def test_nothing_feasible_is_said_with_the_nearest_miss(s55c):
    words = ["--minimize", "ra_um", "--limit", "removal_cm3_min>=500", "--json"]
    result = turnwatch("optimize", "--model", s55c[0], *words, status=1)
    assert "nothing is feasible" in result.stderr and "removal_cm3_min 81.052" in result.stderr
    assert result.stdout == ""


def test_a_measured_factor_is_never_chosen():
    assert "force_ratio is not a setting" in turnwatch("optimize", "--minimize", "ra_um").stderr
    [best] = turnwatch_json("optimize", "--minimize", "ra_um", "fy_n=100", "fz_n=250")
    assert best["force_ratio"] == 0.4


@pytest.mark.parametrize(
    "words, message",
    [
        ("", "--minimize X or --maximize X"),
        ("--minimize ra_mu", "did you mean 'ra_um'?"),
        ("--minimize ra_um --limit power_w=900", "fz_n or force_n"),
        ("--minimize ra_um speed_m_min=400:500", "within 150:250"),
    ],
)
def test_a_bad_aim_is_refused(words, message):
    assert message in turnwatch("optimize", *words.split(), status=2).stderr
