"""Does seeded harm to a running gateway, then audits what a subscriber got."""

import json
import os
import random
import shutil
import sqlite3
import time
from functools import partial
from pathlib import Path

import msgpack
import paho.mqtt.client as mqtt

from .broker import Broker, Subscriber
from .faults import Faults
from .inspector import Inspector
from .program import turnwatch
from .soak_audit import Audit, now_ms
from .soak_devices import Agent, Converter, Link, PowerMeter, SerialPyrometer
from .state import measured, overwrite, query
from .waiting import wait_for

FILES = ("state.db", "measured.db", "counters")
# A pause, once learned, slows a device's polls for minutes, so the amplifier is spared that.
PLC_FAULTS = (Converter.PAUSE, "gives a marker", "shifts its replies by one")
LONGEST_HOLD_S = 15 * 60  # a topic that the broker hung up on can wait 11 minutes


class Scada(Subscriber):
    def has_right_qos(self, message):
        """A broken link hangs up as a broker without QoS 1 does, so the gateway tries QoS 0. If the
        next fault cuts that try short, the broker publishes its will."""
        return super().has_right_qos(message) or message.get("online") is False


class Soak:
    """`loss_bound_ms` is how much a kill may lose."""

    def __init__(self, lathe, directory, keep, seed, loss_bound_ms):
        self.lathe = lathe
        self.random = random.Random(seed)
        self.noise = random.Random(seed)
        self.loss_bound_ms = loss_bound_ms
        self.faults = keep(Faults(directory))
        self._set_up_broker(directory, keep)
        self._set_up_devices(directory, keep)
        lathe.settings["limits"] = {"fz_n": 500}

        self.inspector = Inspector(lathe.heard, seed)
        self.old_copies = directory / "old-copies"
        self.old_copies.mkdir()

        self.unsafe_since_ms = None
        self.disk_mended_ms = 0
        self.active = {}  # what is harmed: how to mend it
        self.journal = keep(open(directory / "faults.log", "w"))  # for explaining a problem
        self.audit = Audit()
        self.findings = self.audit.findings
        lathe.amplifier.input.before_read = self._play

    def _set_up_broker(self, directory, keep):
        lathe = self.lathe
        self.access = directory / "access"
        self._write_access("readwrite")
        lathe.broker = keep(Broker(directory, f"allow_anonymous true\nacl_file {self.access}"))
        # After a restart with an access list, mosquitto queues nothing for a client with no name.
        lathe.heard = keep(Scada(lathe.broker, prepare=lambda c: c.username_pw_set("scada")))
        self.link = keep(Link(lathe.broker.port))
        url = f"tcp://broker.test:{self.link.port}"
        lathe.settings["mqtt"].update(url=url, username="lathe", keepalive_s=2, commands=True)
        lathe.settings["sparkplug"] = {"group": "plant", "primary_host": "scada"}
        self._announce_host(True)

    def _set_up_devices(self, directory, keep):
        """A poll takes two requests of one length, so that a shifted reply would fit."""
        lathe, job = self.lathe, self.lathe.settings["job"]
        self.devices = {
            "amplifier": keep(Converter(directory, lathe.amplifier.port)),
            "plc": keep(Converter(directory, lathe.amplifier.port)),
            "pyrometer": keep(SerialPyrometer(directory)),
            "meter": keep(PowerMeter(directory)),
            "agent": keep(Agent(job.pop("feed_mm_rev"))),
        }
        lathe.amplifier.holding.setValues(
            0, [job.pop("speed_m_min"), 0, round(job.pop("depth_mm") * 100)]
        )
        signals = {
            "amplifier": {
                "fy_n": {"address": 1, "scale": 0.1},
                "fz_n": {"address": 10, "scale": 0.1},
            },
            "plc": {
                "speed_m_min": {"register": "holding", "address": 0},
                "depth_mm": {"register": "holding", "address": 2, "scale": 0.01},
            },
        }
        modbus = {"driver": "modbus", "timeout_ms": 200}
        lathe.settings["devices"] = {
            name: {**modbus, **device.connection(), "signals": signals[name]}
            if name in signals
            else device.config
            for name, device in self.devices.items()
        }
        lathe.settings["devices"]["plc"]["poll_ms"] = 100

    def _play(self):
        if "amplifier" not in self.active:
            self.audit.polls_ms.append(now_ms())
        fz = self.audit.force_now()
        for address, share, zero in ((1, 0.5, -6), (10, 1, 14)):
            force = zero + share * fz + self.noise.gauss(0, 0.3 + 0.01 * share * fz)
            self.lathe.amplifier.input.setValues(address, [round(force * 10) & 0xFFFF])

    def _write_access(self, right):
        self.access.write_text(f"user scada\ntopic readwrite #\nuser lathe\ntopic {right} #\n")

    def _allow(self, right):
        self._write_access(right)
        self.lathe.broker.reload()

    def _forbid_a_topic(self):
        topic = self.random.choice(["cut", "prediction", "alert/fz_n", "reading"])
        self.link.forbidden = f"turnwatch/lathe-01/{topic}".encode()

    def _forbid_all_topics(self):
        self.link.forbidden = b"/lathe-01"

    def _slow_the_names(self):
        self.faults.begin("slow-names")
        self.link.cut()
        self.link.mend()

    def _announce_host(self, online):
        state = json.dumps({"online": online, "timestamp": int(now_ms())})
        self.lathe.heard.client.publish("spBv1.0/STATE/scada", state, qos=1, retain=True)

    def _forge(self, path, retain, **changes):
        for message in self.lathe.heard.all(path)[-1:]:
            payload = msgpack.packb({**message, **changes})
            self.lathe.heard.client.publish(message.topic, payload, qos=1, retain=retain)

    def _take_the_client_id(self):
        """The broker throws the gateway off, and then the newcomer when the gateway is back."""
        self.usurper = mqtt.Client("turnwatch-lathe-01")
        self.usurper.username_pw_set("lathe")
        self.usurper.reconnect_delay_set(0.2, 0.2)
        self.usurper.connect_async("127.0.0.1", self.lathe.broker.port)
        self.usurper.loop_start()

    def _leave_the_client_id(self):
        self.usurper.disconnect()
        self.usurper.loop_stop()

    def _start(self):
        runs = self.lathe.gateway.log.count(": run ")
        self.lathe.gateway.start(self.faults.environment).wait_log(": run ", runs + 1)

    def _kill(self):
        self.lathe.gateway.kill()
        on_full_disk = "disk" in self.active or now_ms() - self.disk_mended_ms < self.loss_bound_ms
        at_risk_ms = self.unsafe_since_ms if on_full_disk else now_ms()
        self.audit.deaths.append((now_ms(), at_risk_ms - self.loss_bound_ms, on_full_disk))

    def _has_two_sound_copies(self):
        """Harm to both at once does lose parts, and test_state.py sees that it is told."""
        paths = [self.lathe.gateway.state / name for name in ("state.db", "measured.db")]
        try:
            checks = [query(path, "PRAGMA integrity_check") for path in paths if path.exists()]
            if checks != [[("ok",)]] * 2:
                return False
            rows = "SELECT m.body, c.body FROM measurements m JOIN cuts c USING (cut) ORDER BY cut"
            return query(paths[0], rows) == query(paths[1], rows)
        except (sqlite3.Error, UnicodeDecodeError):
            return False

    def _damage(self, path):
        offset = self.random.randrange(path.stat().st_size)
        # Not in the first page's header: a higher version there rightly stops the gateway.
        harms = [
            path.unlink,
            lambda: os.truncate(path, offset),
            lambda: overwrite(path, offset // 512 * 512, bytes(512)),
            lambda: overwrite(path, max(offset, 100), self.random.randbytes(8)),
        ]
        self.random.choice(harms)()

    def _put_back(self, path):
        if (self.old_copies / path.name).exists():
            shutil.copyfile(self.old_copies / path.name, path)
        elif path.exists():
            shutil.copyfile(path, self.old_copies / path.name)

    def _restore(self, _):
        backup = self.old_copies / "backup"
        turnwatch("restore" if backup.exists() else "backup", self.lathe.gateway.config, backup)

    def _kill_and(self, harm, names=("state.db", "measured.db")):
        def begin():
            self._kill()
            if self._has_two_sound_copies():
                harm(self.lathe.gateway.state / self.random.choice(names))
                self.findings.state_harmed += 1

        return begin

    def _fill_disk(self):
        if now_ms() - self.disk_mended_ms > self.loss_bound_ms:
            self.unsafe_since_ms = now_ms()
        self.faults.begin("full")

    def _free_disk(self):
        self.faults.end("full")
        self.disk_mended_ms = now_ms()

    def _harms(self):
        """What is harmed, how, the way to begin that, and the way to mend it."""
        lathe, link, pyrometer = self.lathe, self.link, self.devices["pyrometer"]
        late_will = partial(self._forge, "status", retain=True, online=False)
        twin = partial(self._forge, "health", retain=False, started_ms=1)
        host = self._announce_host
        yield from [
            ("gateway", "is killed", self._kill, self._start),
            ("gateway", "finds a file damaged", self._kill_and(self._damage), self._start),
            ("gateway", "finds an old file", self._kill_and(self._put_back, FILES), self._start),
            ("gateway", "gets an old backup", self._kill_and(self._restore), self._start),
            ("broker", "freezes", lathe.broker.freeze, lathe.broker.thaw),
            ("broker", "restarts", lathe.broker.stop, lathe.broker.start),
            ("broker", "denies", partial(self._allow, "read"), partial(self._allow, "readwrite")),
            ("broker", "gives a late will", late_will, lambda: None),
            ("broker", "carries a twin", twin, twin),
            ("broker", "has our id twice", self._take_the_client_id, self._leave_the_client_id),
            ("link", "is cut", link.cut, link.mend),
            ("link", "goes silent", link.mute, link.mend),
            ("link", "hangs up on a topic", self._forbid_a_topic, link.mend),
            ("link", "hangs up on all requests", self._forbid_all_topics, link.mend),
            (
                "link",
                "has slow names",
                self._slow_the_names,
                partial(self.faults.end, "slow-names"),
            ),
            ("host", "goes offline", partial(host, False), partial(host, True)),
            ("amplifier", "is unplugged", lathe.amplifier.stop, lathe.amplifier.start),
            ("pyrometer", "is unplugged", pyrometer.unplug, pyrometer.plug_in),
            ("disk", "fills", self._fill_disk, self._free_disk),
        ]
        for name, device in self.devices.items():
            for fault in PLC_FAULTS if name == "plc" else device.FAULTS:
                yield name, fault, partial(device.begin, fault), device.mend

    def _inflict(self, may_kill):
        spared = {*self.active, *(() if may_kill else ["gateway"])}
        part, fault, begin, mend = self.random.choice(
            [h for h in self._harms() if h[0] not in spared]
        )
        name = f"{part} {fault}"
        print(f"{now_ms():.0f} {name}", file=self.journal)
        self.active[part] = mend
        begin()
        self.findings.faults[name] = self.findings.faults.get(name, 0) + 1

    def _mend(self, keeping):
        while len(self.active) > keeping:
            part = self.random.choice(sorted(self.active))
            print(f"{now_ms():.0f} {part} is mended", file=self.journal)
            self.active.pop(part)()

    def _settle(self):
        """Mends all, waits for the backlog, and takes the gateway's measure."""
        self._mend(0)
        since = self.lathe.heard.mark()
        moment_ms = now_ms()

        def is_drained():
            reports = self.lathe.heard.all("health", since)
            return any(m["time_ms"] > moment_ms and m["backlog"] < 5 for m in reports)

        wait_for(is_drained, "the backlog to drain", LONGEST_HOLD_S)
        wait_for(lambda: self.lathe.heard.all("status")[-1]["online"], "a true status")
        process = Path(f"/proc/{self.lathe.gateway.process.pid}")
        self.findings.descriptors.append(len(os.listdir(process / "fd")))
        self.findings.resident_kib.append(int((process / "statm").read_text().split()[1]) * 4)

    def run(self, count, checkpoints):
        """Kills come in the first two thirds. The rest falls on one process, which is measured."""
        self._start()
        later = [count // 3 // checkpoints] * checkpoints
        for stage, faults in enumerate([count - sum(later), *later]):
            for _ in range(faults):
                self.inspector.work()
                self._inflict(may_kill=stage == 0)
                self.inspector.work()
                time.sleep(min(self.random.expovariate(1.5), 5))
                self._mend(keeping=self.random.choice([0, 0, 1, 2]))
                time.sleep(self.random.expovariate(3))
            self._settle()
        since = self.lathe.heard.mark()
        self.audit.ended_ms = now_ms()
        self.lathe.gateway.stop()
        self.lathe.heard.wait("status", since, online=False)
        self.audit.run(self.lathe.heard.messages, self.inspector, measured(self.lathe.gateway))
        return self.findings
