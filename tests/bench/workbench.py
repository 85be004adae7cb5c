#!/usr/bin/python3
"""Times the table reader beside numpy.loadtxt, and `fit` at several sizes: workbench.py [BUILD].

The build needs -DTURNWATCH_BENCH=ON. Times are processor time, and memory is from GNU time.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

BUILD = Path(sys.argv[1] if len(sys.argv) > 1 else "build")
RANDOM = np.random.default_rng(1)


def measure(*command):
    """Seconds, peak MiB and output."""
    words = ["/usr/bin/time", "-f", "%U %S %M", *map(str, command)]
    result = subprocess.run(words, capture_output=True, text=True, check=True)
    user, system, kib = map(float, result.stderr.splitlines()[-1].split())
    return user + system, kib / 1024, result.stdout


def reading(path):
    block = np.column_stack([np.arange(100_000) / 1e4, RANDOM.normal(300, 100, (100_000, 3))])
    np.savetxt(path, block, "%.4f", ",")
    path.write_text("Time,Fx,Fy,Fz\n" + path.read_text() * 60)
    seconds, memory, output = measure(BUILD / "tests" / "bench_table", path)
    start = time.process_time()
    values = np.loadtxt(path, delimiter=",", skiprows=1)
    baseline = time.process_time() - start
    assert np.isclose(float(output), values[:, 3].sum(), rtol=1e-9)
    print(
        f"read {len(values):,} rows: {seconds:.2f} s, {memory:.1f} MiB,"
        f" {baseline / seconds:.1f} times as fast as numpy.loadtxt"
    )


def fitting(path, form, rows):
    a, b, c = RANDOM.uniform(1, 2, (3, rows))
    y = a * a + b * c + RANDOM.normal(0, 0.1, rows)
    np.savetxt(path, np.column_stack([a, b, c, y]), "%.5f", ",", header="a,b,c,y", comments="")
    words = ["--response", "y", "--factors", "a,b,c", "--form", form]
    seconds, memory, _ = measure(BUILD / "turnwatch", "fit", path, *words)
    print(f"fit {form}, {rows:,} rows: {seconds:.2f} s, {memory:.1f} MiB")


with tempfile.TemporaryDirectory() as folder:
    table = Path(folder) / "table.csv"
    reading(table)
    for form, sizes in {"quadratic": (100_000, 400_000), "auto": (100, 2000, 100_000)}.items():
        for size in sizes:
            fitting(table, form, size)
