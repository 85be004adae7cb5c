"""Runs many gateways against a broker cluster, kills a node midway, and accounts for every cut.

What a gateway cut is read from its own history, which does not pass through its outbox.
"""

import argparse
import contextlib
import itertools
import math
import os
import re
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from cluster import Cluster
from listeners import Ledger, Meter
from rig.gateway import Gateway
from rig.program import TURNWATCH, turnwatch, turnwatch_json
from rig.waiting import wait_for

CYCLE_S = 5.5  # of the simulated lathe
MOST_GATEWAYS = 250  # that one simulator serves
RECOVERY_S = 180


def say(text):
    print(f"{time.strftime('%T')} {text}", flush=True)


class Simulator:
    def __init__(self):
        self.process = subprocess.Popen([TURNWATCH, "simulate"], stdout=subprocess.PIPE, text=True)
        lines = itertools.takewhile(lambda line: "limits:" not in line, self.process.stdout)
        self.settings = yaml.safe_load("".join(lines))

    def close(self):
        self.process.terminate()
        self.process.wait()


def make_gateway(directory, number, simulator, cluster, poll_ms):
    """They share the amplifier. The pyrometer is a serial port, so none has it."""
    amplifier = simulator.settings["devices"]["amplifier"]
    settings = {
        "machine": f"lathe-{number + 1:03}",
        "mqtt": {"url": [node.url for node in cluster.starting_at(number)]},
        "devices": {"amplifier": {**amplifier, "poll_ms": poll_ms}},
        "job": simulator.settings["job"],
        "limits": {"ra_um": 3.2},
    }
    return Gateway(directory, settings)


def cpu_seconds(processes):
    ticks = 0
    for process in processes:
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        ticks += int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK")


def resident_mib(process):
    return (
        int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024
    )


def measure_traffic(cluster, gateways, seconds):
    """Returns the lines of its report."""
    nodes = [node.process for node in cluster.nodes]
    with contextlib.closing(Meter(cluster.nodes)) as meter:
        cpu_before = cpu_seconds(nodes)
        time.sleep(seconds)
        cores = (cpu_seconds(nodes) - cpu_before) / seconds

    lathe_seconds = len(gateways) * meter.seconds
    rows = [(kind, count, meter.bytes[kind]) for kind, count in meter.messages.most_common()]
    rows.append(("all", meter.messages.total(), meter.bytes.total()))
    return [
        f"Per lathe, over {meter.seconds:.0f} s with every node up (MQTT bytes, acks included):",
        f"  {'topic':12} {'messages/s':>10} {'bytes each':>10} {'bytes/s':>10}",
        *(
            f"  {kind:12} {count / lathe_seconds:10.2f} {size / count:10.0f} "
            f"{size / lathe_seconds:10.0f}"
            for kind, count, size in rows
        ),
        f"Cluster: {meter.messages.total() / meter.seconds:.0f} messages/s on {cores:.2f} cores; "
        f"largest node {max(map(resident_mib, nodes)):.0f} MiB",
        f"Largest gateway: {max(resident_mib(each.process) for each in gateways):.1f} MiB",
    ]


def cuts_made(gateways):
    return {
        (gateway.settings["machine"], row["cut"])
        for gateway in gateways
        for row in turnwatch_json("export", gateway.config, "--all")
    }


def await_stragglers(gateways, ledger):
    """With the lathe stopped, waits a bounded time for the cuts that are still on their way."""
    time.sleep(3)  # for the last cut to end and be saved
    made = cuts_made(gateways)
    deadline = time.monotonic() + RECOVERY_S
    while not made <= ledger.arrivals.keys() and time.monotonic() < deadline:
        time.sleep(0.5)


def describe_delays(ledger, when, start, end):
    """Of the cuts that ended between two Unix times."""
    firsts = [copies[0] for copies in ledger.arrivals.values()]
    delays = [cut["delay_s"] for cut in firsts if start <= cut["time_ms"] / 1000 < end] or [
        math.nan
    ]
    return (
        f"From a cut's end to the subscriber, {when}: median {statistics.median(delays):.2f} s, "
        f"longest {max(delays):.1f} s"
    )


def account(gateways, ledger, cycles):
    """Prints what became of the cuts, and returns whether all is well."""
    made = cuts_made(gateways)
    lost = sorted(made - ledger.arrivals.keys())
    unknown = sorted(ledger.arrivals.keys() - made)
    firsts = [copies[0] for copies in ledger.arrivals.values()]
    repeats = sum(map(len, ledger.arrivals.values())) - len(firsts)
    counts = [sum(name == each.settings["machine"] for name, _ in made) for each in gateways]
    print(
        f"Cuts: {len(made)} made ({min(counts)} to {max(counts)} per lathe), "
        f"{len(made) - len(lost)} heard, {len(lost)} lost, {len(unknown)} unknown; "
        f"{sum('late' in cut for cut in firsts)} came from a backlog; {repeats} repeats"
    )
    for machine, cut in (lost + unknown)[:20]:
        print(f"  {machine} cut {cut} is {'lost' if (machine, cut) in made else 'unknown'}")
    if min(counts) < cycles:
        print(f"A gateway saw fewer than the {cycles} cuts that were played: too little CPU?")
    return not lost and not unknown and min(counts) >= cycles


def run(options, directory, stack):
    def keep(part):
        return stack.enter_context(contextlib.closing(part))

    cluster = keep(Cluster(directory))
    cluster.start()
    Meter(cluster.nodes).close()  # the first client makes the cluster create its streams
    victim = wait_for(cluster.message_leader, "the stream of messages")
    ledger = keep(Ledger(cluster.starting_at(cluster.nodes.index(victim))))
    simulator = keep(Simulator())

    say(f"starting {options.gateways} gateways")
    gateways = []
    for number in range(options.gateways):
        gateways.append(keep(make_gateway(directory, number, simulator, cluster, options.poll_ms)))
        gateways[-1].start()
    for gateway in gateways:
        gateway.wait_log("broker: connected")
    time.sleep(2 * CYCLE_S)  # for each to find its zero, and send what it made while connecting

    say("all are connected")
    half_cycles = max(1, round(options.seconds / 2 / CYCLE_S))
    started = time.time()
    report = measure_traffic(cluster, gateways, half_cycles * CYCLE_S)
    metered = time.time()
    table = turnwatch("watch", gateways[0].config, "--machine", "+", "--table", "--seconds", 6)

    victim = cluster.message_leader()
    say(f"killing {victim.name}, which leads the messages; the subscriber is on {ledger.node.name}")
    victim.kill()
    killed = time.time()
    time.sleep(half_cycles * CYCLE_S)

    say("stopping the lathe")
    simulator.close()
    await_stragglers(gateways, ledger)
    for gateway in gateways:
        gateway.process.terminate()
    for gateway in gateways:
        gateway.stop()
    ledger.close()

    report.append(describe_delays(ledger, "with every node up", started, metered))
    report.append(describe_delays(ledger, "after the kill", killed, math.inf))
    print("", *table.stdout.splitlines()[:8], "...", "", *report, sep="\n")
    return account(gateways, ledger, 2 * half_cycles)


def main():
    parser = argparse.ArgumentParser(prog="scripts/fleet", description=__doc__)
    parser.add_argument("--gateways", type=int, default=100, help="default 100")
    parser.add_argument("--seconds", type=int, default=120, help="of cutting; default 120")
    parser.add_argument("--poll-ms", type=int, default=20, help="of each gateway; default 20")
    options = parser.parse_args()
    if not 1 <= options.gateways <= MOST_GATEWAYS:
        parser.error(f"--gateways must be from 1 to {MOST_GATEWAYS}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    directory = Path(tempfile.mkdtemp(prefix="turnwatch-fleet-"))
    say(f"logs are in {directory}, which a failed run leaves behind")
    with contextlib.ExitStack() as stack:
        if not run(options, directory, stack):
            return 1
    shutil.rmtree(directory)
    return 0


if __name__ == "__main__":
    sys.exit(main())
