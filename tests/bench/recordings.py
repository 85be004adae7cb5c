#!/usr/bin/python3
"""Times `analyze` on ten minutes at 10 kHz, beside numpy.loadtxt: recordings.py [BUILD].

Times are processor time, the best of three, and memory is from GNU time. It fails unless
`analyze` is twice as fast as numpy is at only reading the file.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

BUILD = Path(sys.argv[1] if len(sys.argv) > 1 else "build")
RATE_HZ, CUTS, CYCLE_S = 10_000, 60, 10


def write_recording(path):
    within = np.arange(CYCLE_S * RATE_HZ) / RATE_HZ
    forces = np.outer((within > 2) & (within < 8), (100, 150, 300))
    forces = forces + np.random.default_rng(1).normal(0, 2, forces.shape)
    cells = [",%.4f,%.4f,%.4f\n" % tuple(row) for row in forces]
    with open(path, "w") as out:
        out.write("Time,Fx,Fy,Fz\n")
        for cycle in range(CUTS):
            times = (within + cycle * CYCLE_S).tolist()
            out.writelines(f"{time_s:.4f}{rest}" for time_s, rest in zip(times, cells))


def analyze(path, *options):
    """Seconds and peak MiB."""
    words = ["/usr/bin/time", "-f", "%U %S %M", BUILD / "turnwatch", "analyze", path, "--json"]
    result = subprocess.run([*words, *options], capture_output=True, text=True, check=True)
    assert len(result.stdout.splitlines()) == CUTS
    user, system, kib = map(float, result.stderr.splitlines()[-1].split())
    return user + system, kib / 1024


def loadtxt(path):
    start = time.process_time()
    np.loadtxt(path, delimiter=",", skiprows=1)
    return time.process_time() - start


with tempfile.TemporaryDirectory() as folder:
    recording = Path(folder) / "recording.csv"
    write_recording(recording)
    baseline = min(loadtxt(recording) for _ in range(3))
    print(f"numpy {np.__version__} loadtxt: {baseline:.2f} s")
    ratios = []
    for extra in ([], ["--milling", "teeth=4", "spindle_rpm=3000"]):
        seconds, memory = min(analyze(recording, *extra) for _ in range(3))
        ratios.append(baseline / seconds)
        name = " ".join(["analyze", *extra])
        print(f"{name}: {seconds:.2f} s, {memory:.1f} MiB, {ratios[-1]:.1f} times as fast")
sys.exit(min(ratios) < 2)
