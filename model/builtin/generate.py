#!/usr/bin/python3
"""Writes the studies' models from the tables in data/studies: generate.py [DIRECTORY].

The power laws keep their published coefficients. The papers print no covariance, so the interval
comes from the printed rows and their scatter about the published equation.
"""

import csv
import json
import math
import sys
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent
STUDIES = HERE.parents[1] / "data" / "studies"
SOURCE = "S. Tangjitsitcharoen and others, Thailand Research Fund report TRG5280014"
POWER_FACTORS = ["speed_m_min", "feed_mm_rev", "nose_radius_mm", "depth_mm", "force_ratio"]

Json = dict[str, Any]
Columns = dict[str, Any]


def read(name: str, columns: list[str], **where: str) -> Columns:
    with open(STUDIES / name, newline="") as file:
        rows = [row for row in csv.DictReader(file) if where.items() <= row.items()]
    return {column: np.array([float(row[column]) for row in rows]) for column in columns}


def rounded(value: float) -> float:
    """Twelve digits, and no rounding noise where the exact answer is zero."""
    return float(f"{value:.12g}") if abs(value) > 1e-12 else 0.0


def equation(terms: Columns, y: Any, coefficients: Any) -> Json:
    x = np.column_stack(list(terms.values()))
    residuals = y - x @ coefficients
    root = np.linalg.inv(np.linalg.cholesky(x.T @ x))
    return {
        "terms": [{"term": t, "coefficient": rounded(c)} for t, c in zip(terms, coefficients)],
        "s": rounded(math.sqrt(residuals @ residuals / (len(y) - len(terms)))),
        "leverage_root": [[rounded(v) for v in row[: i + 1]] for i, row in enumerate(root)],
    }


def response(name: str, form: str, rows: int, fitted: Json) -> Json:
    dof = rows - len(fitted["terms"])
    return {"name": name, "form": form, "log": form == "power", "dof": dof, "equation": fitted}


def model(name: str, about: str, factors: Columns, responses: list[Json]) -> Json:
    return {
        "format": "turnwatch-model",
        "version": 1,
        "name": name,
        "description": f"{about} Dry turning of AISI 1045 with coated carbide. {SOURCE}.",
        "factors": [{"name": n, "min": v.min(), "max": v.max()} for n, v in factors.items()],
        "responses": responses,
    }


def power_law(name: str, table: str, names: list[str], published: dict[str, list[float]]) -> Json:
    factors = read(table, names)
    rows = len(factors[names[0]])
    terms = {"1": np.ones(rows)}
    for factor, values in factors.items():
        terms |= {factor: values} if factor == "rake_deg" else {f"ln({factor})": np.log(values)}
    responses = [
        response(column, "power", rows, equation(terms, np.log(y), np.array(published[column])))
        for column, y in read(table, list(published)).items()
    ]
    return model(name, "The published roughness equation.", factors, responses)


def response_surface() -> Json:
    table, stage = "turning-box-behnken.csv", {"chip_volume_cm3": "1500"}
    factors = read(table, ["speed_m_min", "feed_mm_rev", "depth_mm"], **stage)
    coding: list[Json] = [
        {"of": name, "centre": rounded(v.mean()), "scale": rounded(np.ptp(v) / 2)}
        for name, v in factors.items()
    ]
    coded = {c["of"]: (factors[c["of"]] - c["centre"]) / c["scale"] for c in coding}
    terms = {"1": np.ones(len(factors["depth_mm"]))} | coded
    terms |= {f"{name}^2": values**2 for name, values in coded.items()}
    terms |= {f"{a}*{b}": coded[a] * coded[b] for a, b in combinations(coded, 2)}
    responses = []
    for name, y in read(table, ["ra_um", "force_ratio", "temperature_c"], **stage).items():
        coefficients = np.linalg.lstsq(np.column_stack(list(terms.values())), y, rcond=None)[0]
        fitted = {"coding": coding} | equation(terms, y, coefficients)
        responses.append(response(name, "quadratic", len(y), fitted))
    about = "Full quadratics for a 0.4 mm nose radius, after 1500 cm3 of chips."
    return model("response-surface", about, factors, responses)


def models() -> list[Json]:
    six = {
        "ra_um": [math.log(53.52), -0.122, 1.60, -0.519, 0.108, -0.296, -0.0187],
        "rz_um": [math.log(757.48), -0.263, 1.59, -0.205, 0.163, -0.18, -0.00998],
    }
    five = {
        "ra_um": [4.50, -0.342, 1.31, -0.397, 0.221, -0.439],
        "rz_um": [6.17, -0.398, 0.984, -0.085, 0.329, -0.484],
    }
    return [
        power_law("six-factor", "turning-rake.csv", POWER_FACTORS + ["rake_deg"], six),
        power_law("five-factor", "turning-tpmr.csv", POWER_FACTORS, five),
        response_surface(),
    ]


if __name__ == "__main__":
    directory = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
    for each in models():
        (directory / f"{each['name']}.json").write_text(json.dumps(each, indent=2) + "\n")
