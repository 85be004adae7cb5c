#!/usr/bin/python3
"""Fits the built-in wear model: fit_wear.py FLANK_WEAR_CSV MODEL_FILE.

Prints how the same procedure does on each tool when that tool is left out.

A force that grows never means less wear, so no slope may be negative. The rows of one tool share
its errors, so the interval counts tools and not rows: the coefficients' covariance is a jackknife
over tools, and there is one degree of freedom for each tool but one.
"""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats  # type: ignore[import]

FACTORS = ["fx_growth", "fy_growth", "fz_growth"]
TERMS = ["1"] + [f"ln({name})" for name in FACTORS]
DESCRIPTION = (
    "Flank wear from the growth of the cutting forces. Fitted on a turning data set of eight tools "
    "by Vicomtech and Mondragon Unibertsitatea (CC BY-SA 4.0, "
    "https://creativecommons.org/licenses/by-sa/4.0/), reduced to one row a second."
)


def design(rows: Any) -> Any:
    return np.column_stack([np.ones(len(rows))] + [np.log(rows[name]) for name in FACTORS])


def coefficients(rows: Any) -> Any:
    return optimize.nnls(design(rows), rows["flank_wear_mm"])[0]


@dataclass
class Fit:
    coefficients: Any
    covariance: Any
    s: float
    dof: int


def fit(rows: Any) -> Fit:
    tools = np.unique(rows["tool"])
    best = coefficients(rows)
    without = np.array([coefficients(rows[rows["tool"] != tool]) for tool in tools])
    squares = (rows["flank_wear_mm"] - design(rows) @ best) ** 2
    variance = np.mean([squares[rows["tool"] == tool].mean() for tool in tools])
    dof = len(tools) - 1
    return Fit(best, dof * np.cov(without.T, bias=True), float(np.sqrt(variance)), dof)


def left_out(rows: Any) -> dict[str, Any]:
    errors, reaches = np.zeros(len(rows)), np.zeros(len(rows))
    tools = [rows["tool"] == tool for tool in np.unique(rows["tool"])]
    for tool in tools:
        others, x = fit(rows[~tool]), design(rows[tool])
        errors[tool] = abs(np.maximum(0, x @ others.coefficients) - rows["flank_wear_mm"][tool])
        variance = others.s**2 + ((x @ others.covariance) * x).sum(axis=1)
        reaches[tool] = stats.t.ppf(0.975, others.dof) * np.sqrt(variance)
    return {
        "mean_error_mm": errors.mean(),
        "median_half_width_mm": np.median(reaches),
        "coverage": 100 * (errors <= reaches).mean(),
        "coverage_by_tool": [100 * (errors <= reaches)[tool].mean() for tool in tools],
    }


def rounded(value: float) -> float:
    return round(float(value), 6) + 0.0


def model(rows: Any) -> dict[str, Any]:
    fitted = fit(rows)
    # The file wants the lower triangle L with L'L = covariance / s^2. The ridge stands in for the
    # variance of a slope that is held at zero.
    scaled = fitted.covariance / fitted.s**2 + 1e-14 * np.eye(len(TERMS))
    root = np.linalg.cholesky(scaled[::-1, ::-1]).T[::-1, ::-1]
    equation = {
        "terms": [
            {"term": t, "coefficient": rounded(c)} for t, c in zip(TERMS, fitted.coefficients)
        ],
        "s": rounded(fitted.s),
        "leverage_root": [[rounded(v) for v in row[: i + 1]] for i, row in enumerate(root)],
    }
    response = {"name": "flank_wear_mm", "form": "terms", "log": False, "dof": fitted.dof}
    return {
        "format": "turnwatch-model",
        "version": 1,
        "name": "wear",
        "description": DESCRIPTION,
        "factors": [{"name": n, "min": rows[n].min(), "max": rows[n].max()} for n in FACTORS],
        "responses": [response | {"equation": equation}],
    }


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    table = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
    Path(sys.argv[2]).write_text(json.dumps(model(table), indent=2) + "\n")
    print(json.dumps(left_out(table)))
