"""The fault run's devices. Each behaves until its `fault` names one of its FAULTS."""

import socket
import struct
import termios
import time

from .broker import Cable
from .instruments import WebServer
from .scripted import Pyrometer, ScriptedDevice

BUSY, ILLEGAL_VALUE = 6, 3


class Faulty:
    fault, fault_at = None, 0

    def begin(self, fault):
        self.fault, self.fault_at = fault, time.monotonic()

    def mend(self):
        self.fault = None


class Converter(Faulty, ScriptedDevice):
    """Stands between the gateway and a Modbus TCP server, and passes on one read at a time."""

    FAULTS = (
        "answers with zeros",
        "freezes",
        "gives a marker",
        "gives nines",
        "shifts its replies by one",
        "passes on another unit's reply",
        "passes on another master's reply",
        "closes after each reply",
        "is deaf after connecting",
        "is busy",
        "refuses a read's length",
    )
    PAUSE = "needs a pause"
    QUEUED_FOR_S = 0.01

    def __init__(self, directory, target_port):
        self.target_port, self.target = target_port, None
        self.last_values = {}
        self.queued, self.is_overdue, self.last_id = None, False, b""
        self.connected_at = self.replied_at = 0
        super().__init__(directory, tcp=True)

    def _hang_up(self):
        self.connected_at = time.monotonic()
        super()._hang_up()

    def _ask(self, request):
        try:
            self.target = self.target or socket.create_connection(("127.0.0.1", self.target_port))
            self.target.sendall(request)
            if reply := self.target.recv(256):
                return reply
        except OSError:
            pass
        if self.target:
            self.target.close()
        self.target = None
        return None

    def receive(self, pending):
        while len(pending) >= 12:
            request, pending = pending[:12], pending[12:]
            if reply := self._ask(request):
                self.send(self._shift(request, self._spoil(request, reply)))
                self.replied_at = time.monotonic()
            is_old = self.fault == "is deaf after connecting" and self.connected_at < self.fault_at
            if not reply or is_old or self.fault == "closes after each reply":
                self._hang_up()
        return pending

    def _spoil(self, request, reply):
        head, value, fault = reply[:9], reply[9:], self.fault
        if fault == "freezes":
            return head + self.last_values.setdefault(request[7:], value)
        self.last_values[request[7:]] = value

        def refusal(code):
            return request[:4] + struct.pack(">HBBB", 3, request[6], request[7] | 0x80, code)

        is_new = time.monotonic() - self.connected_at < 0.1
        is_rushed = time.monotonic() - self.replied_at < 0.02
        return {
            "answers with zeros": head + bytes(2),
            "gives a marker": head + b"\x7f\xff",
            "gives nines": head + struct.pack(">H", 9999),
            "passes on another unit's reply": head[:6] + b"\x07" + head[7:] + b"\x04\xd2",
            "passes on another master's reply": bytes([head[0] ^ 0x80]) + head[1:] + b"\x04\xd2",
            "is deaf after connecting": b"" if is_new else reply,
            "is busy": refusal(BUSY),
            "refuses a read's length": refusal(ILLEGAL_VALUE),
            self.PAUSE: b"" if is_rushed else reply,
        }.get(fault, reply)

    def _shift(self, request, reply):
        """One reply is late, and each goes out under the newest id. The next request then gets the
        reply before its own, and so on until the line is left quiet."""
        self.tick()
        self.last_id = request[:2]
        if self.queued:
            late, self.queued, self.is_overdue = self.queued, reply, False
            return self.last_id + late[2:]
        if self.fault == "shifts its replies by one":
            self.fault, self.queued, self.is_overdue = None, reply, True
            return b""
        return reply

    def tick(self):
        if self.queued and not self.is_overdue:
            if time.monotonic() - self.replied_at > self.QUEUED_FOR_S:
                self.send(self.last_id + self.queued[2:])
                self.queued = None

    def close(self):
        super().close()
        if self.target:
            self.target.close()


class SerialPyrometer(Faulty, Pyrometer):
    FAULTS = ("echoes", "sends stray bytes", "stalls", "has its port set by another program")
    CELSIUS = 512

    def begin(self, fault):
        super().begin(fault)
        if fault == "has its port set by another program":
            line = termios.tcgetattr(self.their_fd)
            line[4:6] = [termios.B300] * 2
            termios.tcsetattr(self.their_fd, termios.TCSANOW, line)

    def receive(self, pending):
        if termios.tcgetattr(self.their_fd)[4] == termios.B300:
            self.send(b"\xe6\x98")
            return b""
        if self.fault == "stalls":
            return b""
        self.send({"echoes": pending, "sends stray bytes": b"\0"}.get(self.fault, b""))
        return super().receive(pending)


class PowerMeter(Faulty, ScriptedDevice):
    FAULTS = ("sends decimal commas",)
    WATTS = 1250.5

    @property
    def config(self):
        return {"driver": "serial-text", **self.connection(), "signals": {"spindle_power_w": 2}}

    def receive(self, pending):
        return b""

    def tick(self):
        self.send(f"0.5;{self.WATTS}\r\n".replace(".", "," if self.fault else ".").encode())


class Agent(Faulty, WebServer):
    """Gives the feed. An unavailable machine leaves its last value standing."""

    FAULTS = ("changes its model's units", "loses its machine")

    def __init__(self, feed_mm_rev):
        self.feed_mm_rev, self.models = feed_mm_rev, 0
        super().__init__()

    @property
    def config(self):
        return {"driver": "mtconnect", "url": self.url, "signals": {"feed_mm_rev": "f"}}

    def begin(self, fault):
        super().begin(fault)
        self.models += fault == "changes its model's units"

    def answer(self, path, body):
        models, is_lost = self.models, self.fault == "loses its machine"
        unit, mm = [("MILLIMETER", 1), ("INCH", 25.4)][models % 2]
        changed = time.strftime("%FT%TZ", time.gmtime(models))
        header = f'<Header instanceId="1" deviceModelChangeTime="{changed}"/>'
        if path.endswith("/probe"):
            return f"""<MTConnectDevices>{header}<Devices><Device name="lathe">
                <DataItem id="a" type="AVAILABILITY"/><DataItem id="f" units="{unit}/REVOLUTION"/>
                </Device></Devices></MTConnectDevices>""".encode()
        return f"""<MTConnectStreams>{header}<Streams><DeviceStream name="lathe">
            <V dataItemId="a">{"UN" * is_lost}AVAILABLE</V>
            <V dataItemId="f">{self.feed_mm_rev / mm}</V>
            </DeviceStream></Streams></MTConnectStreams>""".encode()


class Link(Cable):
    """To the broker. It hangs up on a packet that holds `forbidden`, as some brokers do."""

    forbidden = None

    def mend(self):
        self.forbidden = None
        super().mend()

    def alter(self, data):
        if self.forbidden and self.forbidden in data:
            raise OSError
        return data
