"""Made-up force recordings, with known answers."""

import numpy as np

from .gateway import JOB

JOB_WORDS = [f"{name}={value}" for name, value in JOB.items()]


def turning(levels=((100, 150, 300),), rate_hz=500, air_s=1.0, cut_s=1.5, zero=(12, -8, 30)):
    """Rows of time and three forces: air, then each cut and more air."""
    air = np.zeros((round(air_s * rate_hz), 3))
    parts = [air]
    for level in levels:
        parts += [np.tile(level, (round(cut_s * rate_hz), 1)), air]
    forces = np.vstack(parts) + zero
    return np.column_stack([np.arange(len(forces)) / rate_hz, forces])


def milling(rpm, peaks, rate_hz=10_000, air_s=0.8, cut_s=1.5, zero=(20, -10, 5)):
    """Rows of time, three forces and a pulse. Each tooth cuts for half its period."""
    time = np.arange(round((2 * air_s + cut_s) * rate_hz)) / rate_hz
    turns = time * rpm / 60
    tooth, phase = np.divmod(turns * len(peaks), 1)
    force = np.take(peaks, tooth.astype(int), mode="wrap") * np.maximum(
        np.sin(2 * np.pi * phase), 0
    )
    force *= (time >= air_s) & (time < air_s + cut_s)
    pulse = 5.0 * (turns % 1 < 0.1)
    return np.column_stack([time, np.outer(force, (0.6, -0.8, 0.25)) + zero, pulse])


def milling_features(peaks):
    mean = np.mean(peaks) / np.pi
    return {
        "fxy_mean_n": mean,
        "fxy_peak_n": np.mean(peaks),
        "fz_mean_n": 0.25 * mean,
        "fxyz_mean_n": np.hypot(1, 0.25) * mean,
    }


def lines(rows, separator=",", start="", end=""):
    return "".join(start + separator.join(f"{x:.4f}" for x in row) + end + "\n" for row in rows)


def write_table(path, rows, header=None):
    names = ("time_s", "fx_n", "fy_n", "fz_n", "spindle_pulse")[: rows.shape[1]]
    path.write_text((header or ",".join(names)) + "\n" + lines(rows))
    return path
