"""turnwatch beside the bare library loops and collectd, on the same work: docs/performance.md."""

import argparse
import contextlib
import json
import math
import os
import random
import shutil
import signal
import sqlite3
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable

import msgpack

import work
from contenders import CONTROL_POLL_MS, WINDOW_NS, Bench, Process, free_port, running
from page import page_figures

WARM_UP_S = 2.5  # the device is in air for its first second
ROUNDS = 3
FLAT_OUT_ROUNDS = 30  # its rate follows every change in the computer's speed
TRIALS_SEED = 7003  # the thresholds were set on others

missed: list[str] = []


def report(measure: str, figures: str, ratio: str, met: bool) -> None:
    print(f"{measure:34} {figures:62} {ratio:24} {'met' if met else 'MISSED'}", flush=True)
    if not met:
        missed.append(measure)


def poll(bench: Bench, command: list, seconds: float) -> tuple[float, float]:
    """Polls a second, and microseconds of CPU for each, on one core."""
    with running(command, core=0) as process:
        time.sleep(WARM_UP_S)
        began, polls, cpu_ns = time.monotonic(), bench.score("polls"), process.cpu_ns()
        time.sleep(seconds)
        polls = bench.score("polls") - polls
        return polls / (time.monotonic() - began), (process.cpu_ns() - cpu_ns) / polls / 1000


def poll_all(bench: Bench, period_ms: float, count: int, seconds: float) -> list[tuple[float, ...]]:
    """The medians for turnwatch, the bare loop and collectd, which take turns."""
    bench.teach()
    makers: list[Callable] = [bench.gateway, bench.bare_poll, bench.collectd]
    rounds = [[poll(bench, make(period_ms), seconds) for make in makers] for _ in range(count)]
    return [tuple(map(statistics.median, zip(*results))) for results in zip(*rounds)]


def compare(values: list[float], digits: int) -> str:
    return "turnwatch {:.{d}f}, bare {:.{d}f}, collectd {:.{d}f}".format(*values, d=digits)


def measure_paced(bench: Bench, scale: float) -> None:
    rates, costs = map(list, zip(*poll_all(bench, 1, ROUNDS, 18 * scale)))
    share, cost = rates[0] / rates[1], costs[0] / costs[1]
    report("polls a second, set to 1 kHz", compare(rates, 1), f"{share:.2%}", share >= 0.9999)
    ratios = f"{cost:.2f} x (collectd {costs[2] / costs[1]:.1f} x)"
    report("CPU per poll at 1 kHz, µs", compare(costs, 1), ratios, cost <= 1.2)


def measure_flat_out(bench: Bench, scale: float) -> None:
    rates = [rate for rate, _ in poll_all(bench, 0, math.ceil(FLAT_OUT_ROUNDS * scale), 2)]
    ratios = f"{rates[0] / rates[1]:.0%} (collectd {rates[2] / rates[1]:.0%})"
    report("polls a second, flat out", compare(rates, 0), ratios, rates[0] >= 0.98 * rates[1])


def real_prediction(bench: Bench) -> bytes:
    with running(bench.steady_gateway(10)):
        return list(bench.listen(40))[-1][1]


def measure_latency(bench: Bench, scale: float) -> None:
    """From the device's reply that ends a window; for the bare loop, from its send call."""
    count = int(150 * scale)
    ours: list[float] = []
    bare: list[float] = []
    bench.teach()
    for _ in range(ROUNDS):
        with running(bench.gateway(10)):
            for at, prediction in bench.listen(count):
                ours.append((at - bench.window_ended_ns(at)) / 1e6)
        with running(bench.bare_publish(len(prediction), 10**6, 10**8)):
            bare += [(at - struct.unpack_from("q", p)[0]) / 1e6 for at, p in bench.listen(count)]
    for name, percentile, most in [("median", 50, 1.5), ("p99", 99, 3)]:
        times = [statistics.quantiles(ms, n=100)[percentile - 1] for ms in (ours, bare)]
        text, ratio = "turnwatch {:.3f}, bare {:.3f}".format(*times), times[0] / times[1]
        report(f"window to subscriber, {name} ms", text, f"{ratio:.2f} x", ratio <= most)


def time_break(bench: Bench, has_blow: bool, phase: float) -> tuple[float, float]:
    """Milliseconds from the break to the alert at a subscriber, and to the alarm's coil.

    They vary by a whole window with where in one the break falls, so trials are spread evenly
    over it: `phase` is the share of a window at which the gateway is started.
    """
    frames, broken_ms = bench.shift.broken_part(has_blow)
    bench.play(frames)
    command = bench.gateway(1)
    time.sleep((phase * WINDOW_NS - time.monotonic_ns()) % WINDOW_NS / 1e9)
    with running(command):
        [(alert_ns, _)] = bench.listen(1, "alert/tool_break")
        time.sleep(0.2)
        broken_ns = bench.score("began_ns") + broken_ms * 10**6
        coil_ns = bench.score("alarm_on_ns")
    assert min(alert_ns, coil_ns) > broken_ns, "a false alarm, or none at the coil"
    return (alert_ns - broken_ns) / 1e6, (coil_ns - broken_ns) / 1e6


def measure_break(bench: Bench, scale: float) -> None:
    bench.teach()
    allowed_ms = CONTROL_POLL_MS + 150
    count = max(3, int(15 * scale))
    for name, has_blow in [("with a blow", True), ("with none", False)]:
        trials = [time_break(bench, has_blow, trial / count) for trial in range(count)]
        for end, times in zip(["alert", "coil"], zip(*trials)):
            median = statistics.median(times)
            text = f"{median:.0f} median, {max(times):.0f} at most, in {len(times)} breaks"
            share = f"{median / allowed_ms:.0%} of {allowed_ms}"
            report(f"break {name} to {end}, ms", text, share, median <= allowed_ms)


def run_timed(command: list) -> tuple[float, bytes]:
    """Its processor seconds, and what it printed."""
    before = os.times()
    output = subprocess.check_output(command)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), output


def measure_replay(bench: Bench, scale: float) -> None:
    """Beside awk, which only adds up the columns."""
    recording, commands, config = (bench.directory / n for n in ("8h.csv", "8h.json", "8h.yaml"))
    parts = bench.shift.write_recording(recording, commands, 8 * scale)
    config.write_text(json.dumps({"machine": "bench", **work.PART_SETTINGS}))
    replay = [bench.build / "turnwatch", "replay", recording, "--config", config]
    seconds, output = run_timed([*replay, "--commands", commands])
    assert f"#{parts}  good".encode() in output
    bare, _ = run_timed(["awk", "-F,", "{ for (i = 1; i <= NF; i++) sum += $i }", recording])
    recording.unlink()
    text = f"turnwatch {seconds:.1f} for {parts} parts, awk {bare:.1f}"
    report("replay of 8 hours, CPU s", text, f"{seconds / bare:.2f} x", seconds <= 10 * scale)


def stored(state: Path) -> int:
    with contextlib.closing(sqlite3.connect(f"file:{state}/outbox.db?mode=ro", uri=True)) as db:
        return db.execute("SELECT messages FROM tally").fetchone()[0]


def measure_drain(bench: Bench, scale: float) -> None:
    count = int(1_000_000 * scale)
    prediction = real_prediction(bench)
    command = bench.steady_gateway(10)
    fill = [bench.program("fill_outbox"), bench.state, str(count)]
    subprocess.run(fill, input=prediction, check=True)
    room = (bench.state / "outbox.db").stat().st_size / count
    with running(command) as process:
        began, polls, most_mib = time.monotonic(), bench.score("polls"), 0.0
        while stored(bench.state) > 100:
            time.sleep(0.25)
            most_mib = max(most_mib, process.resident_mib())
        seconds = time.monotonic() - began
        on_time = (bench.score("polls") - polls) / seconds / 100

    size = len(prediction) + len(b"\xa4late\xc3")
    bare_seconds = float(
        subprocess.check_output(list(map(str, bench.bare_publish(size, count, 0))))
    )
    text = (
        f"turnwatch {count / seconds:.0f}, bare {count / bare_seconds:.0f}; {on_time:.1%} of polls"
    )
    share = bare_seconds / seconds
    report(f"draining {count}, a second", text, f"{share:.0%}", share >= 0.7 and on_time >= 0.99)
    report("resident meanwhile, MiB", f"{most_mib:.1f} at most", "", most_mib <= 12)
    hours = 2**30 / room / 36000
    text = f"{room:.0f} for a message of {len(prediction)}; the default cap holds {hours:.0f} hours"
    report("stored size, bytes", text, "", hours >= 72)


def measure_memory(bench: Bench, scale: float) -> None:
    """From an empty state: once it has learned the part, and at the end of the shift."""
    bench.play(bench.shift.frames)
    with running(bench.fresh_gateway(1)) as process:
        time.sleep(90 * scale)
        early = process.resident_mib()
        time.sleep(180 * scale)
        late = process.resident_mib()
        private = process.field("smaps_rollup", "Anonymous") / 1024
    with running(bench.collectd(1)) as process:
        time.sleep(5)
        peer = process.resident_mib()
    text = f"turnwatch {early:.2f}, then {late:.2f} ({private:.1f} its own); collectd {peer:.1f}"
    report("resident memory, MiB", text, f"{late / early:.3f} x", late <= min(12, 1.02 * early))


def measure_writes(bench: Bench, scale: float) -> None:
    """Over a span that takes in the log's checkpoints, at 10 predictions a second."""
    for state, url in [("up", ""), ("down", f"tcp://127.0.0.1:{free_port()}")]:
        seconds = (200 if url else 60) * scale
        with running(bench.steady_gateway(10, url)) as process:
            time.sleep(2 * WARM_UP_S)
            before = process.field("io", "write_bytes")
            time.sleep(seconds)
            each = (process.field("io", "write_bytes") - before) / (10 * seconds)
        report(f"written per message, broker {state}", f"{each:.0f} bytes", "", each < 1024)


def measure_kill(bench: Bench, scale: float) -> None:
    """Killed in a cut with the broker down: how old is the newest message on the disk?"""
    ages = []
    for trial in range(max(2, int(20 * scale))):
        with running(
            bench.steady_gateway(10, f"tcp://127.0.0.1:{free_port()}"), stop=signal.SIGKILL
        ):
            time.sleep(WARM_UP_S + 0.5 + 0.047 * trial)
            killed_ms = time.time() * 1000
        with contextlib.closing(sqlite3.connect(bench.state / "outbox.db")) as db:
            (body,) = db.execute("SELECT body FROM messages ORDER BY id DESC").fetchone()
        # It holds the values alone, and the second is time_ms. The next window came 100 ms later.
        ages.append(killed_ms - struct.unpack_from(">q", body, 5)[0] - 100)
    text = f"{statistics.median(ages):.0f} median, {max(ages):.0f} at most, in {len(ages)} kills"
    report("lost at a kill, ms", text, "", max(ages) <= 1000)


def write_history(state: Path, parts: int, tools: int) -> None:
    """In format 1, whose tables are the simplest to fill."""
    shutil.copyfile(Path(__file__).parents[1] / "samples/state/1/state.db", state / "state.db")
    noise = random.Random(1)
    with contextlib.closing(sqlite3.connect(state / "state.db")) as db, db:
        sample = msgpack.unpackb(db.execute("SELECT body FROM cuts ORDER BY -cut").fetchone()[0])
        del sample["material"]
        db.executescript("DELETE FROM cuts; DELETE FROM measurements; DELETE FROM job")
        for number in range(1, parts + 1):
            feed = noise.choice((0.12, 0.15, 0.18, 0.2))
            ra = 1.1 * (feed / 0.15) ** 1.6 * noise.lognormvariate(0, 0.1)
            cut = {**sample, "cut": number, "tool": f"T{number % tools + 1}", "feed_mm_rev": feed}
            measured = msgpack.packb({"ra_um": ra, "rz_um": 5 * ra})
            db.execute("INSERT INTO cuts VALUES (?, ?)", (number, msgpack.packb(cut)))
            db.execute("INSERT INTO measurements VALUES (?, ?, ?)", (number, number, measured))


def measure_history(bench: Bench, scale: float) -> None:
    """A year's measured parts over 50 tools, with the page on."""
    command = bench.steady_gateway(10, web={"listen": f"127.0.0.1:{free_port()}"})
    write_history(bench.state, int(20000 * scale), 50)

    def start(process: Process) -> float:
        [(_, prediction)] = bench.listen(1)
        assert msgpack.unpackb(prediction)["parts_learned"] > 0
        return process.cpu_ns() / 1e9

    with running(command) as process:
        migration_s = start(process)
    with running(command) as process:
        start_s = start(process)
        bench.send("measurement", "cut=50", "ra_um=1")
        correction_s = process.cpu_ns() / 1e9 - start_s
        for tool in range(2, 51):
            bench.send("job", f"tool=T{tool}")
            start(process)
        peak = process.field("status", "VmHWM") / 1024
    text = f"{start_s:.2f}; with the migration {migration_s:.2f}; a correction {correction_s:.2f}"
    report("a year's history, CPU s to start", text, "", start_s <= 0.5)
    report("the same, MiB after all 50 tools", f"{peak:.1f} at its peak", "", peak <= 18)


def measure_page(bench: Bench, scale: float) -> None:
    for figure in page_figures(bench, real_prediction(bench), int(100_000 * scale)):
        report(*figure)


def measure_pipeline(bench: Bench, scale: float) -> None:
    output = subprocess.check_output([bench.program("pipeline")])
    rate, bare, cuts, allocations = map(int, output.split())
    text = f"{rate / 1e6:.0f} million, summing alone {bare / 1e6:.0f}; {allocations} allocations"
    met = rate >= 1e7 and allocations == 0 and cuts > 0
    report("pipeline, samples a second", text, f"{rate / bare:.0%}", met)


def measure_chatter(bench: Bench, scale: float) -> None:
    for line in subprocess.check_output([bench.program("chatter")], text=True).splitlines():
        share, without, allocations, is_right, name = line.split(maxsplit=4)
        text = (
            f"{float(share):.3%}, without the stage {float(without):.3%}; {allocations} allocations"
        )
        met = float(share) <= 0.03 and allocations == "0" and is_right == "1"
        report(f"core at 25 kHz, {name}", text, f"{float(share) / float(without):.1f} x", met)


def measure_chatter_trials(bench: Bench, scale: float) -> None:
    count = max(1, round(100 * scale))
    command = [bench.program("chatter_trials"), str(TRIALS_SEED), str(count)]
    for line in subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).splitlines():
        false, caught, in_tune, delay_s, name = line.split(maxsplit=4)
        text = f"{false} false of {count}; {caught} caught of {count}, {in_tune} in tune"
        report(name, text, f"in {delay_s} s", int(false) <= 0.01 * count)


MEASURES = {
    "paced": measure_paced,
    "flat-out": measure_flat_out,
    "latency": measure_latency,
    "break": measure_break,
    "replay": measure_replay,
    "drain": measure_drain,
    "memory": measure_memory,
    "writes": measure_writes,
    "kill": measure_kill,
    "history": measure_history,
    "page": measure_page,
    "pipeline": measure_pipeline,
    "chatter": measure_chatter,
    "chatter-trials": measure_chatter_trials,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--scale", type=float, default=1, help="of all times and counts")
    parser.add_argument("--only", action="append", choices=MEASURES, help="default: all")
    arguments = parser.parse_args()
    # Not /tmp, which may be memory: the disk's part is to be measured too.
    with tempfile.TemporaryDirectory(dir=arguments.build) as directory:
        bench = Bench(arguments.build.resolve(), Path(directory).resolve())
        with running(bench.broker()), running(bench.device(), core=-1):
            time.sleep(0.5)
            for name in arguments.only or MEASURES:
                MEASURES[name](bench, arguments.scale)
    if missed:
        sys.exit("missed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
