"""Devices that do as a test says: for protocols with no server to borrow, and for misbehaviour."""

import os
import select
import socket
import threading
import tty

from .waiting import free_port


class ScriptedDevice:
    """On a pseudo-terminal or a TCP port. Subclasses define `receive`, and may define `tick`."""

    def __init__(self, directory, tcp=False):
        self.tcp = tcp
        self.port = free_port()
        self.path = directory / f"serial-{self.port}"
        self.received = b""
        self.thread = None
        self.plug_in()

    def receive(self, pending):
        """Handles whole requests at the start of `pending`, and returns the rest."""
        raise NotImplementedError

    def tick(self):
        """Runs about every 20 ms."""

    def connection(self, scheme="tcp"):
        return (
            {"url": f"{scheme}://127.0.0.1:{self.port}"} if self.tcp else {"port": str(self.path)}
        )

    def send(self, data):
        """To whoever is connected now, as a serial server would."""
        try:
            if self.fd is not None:
                os.write(self.fd, data)
        except OSError:
            pass

    def plug_in(self):
        self.fd = self.listener = None
        if self.tcp:
            self.listener = socket.create_server(("127.0.0.1", self.port))
        else:
            self.fd, self.their_fd = os.openpty()
            tty.setraw(self.their_fd)
            os.set_blocking(self.fd, False)
            self.path.symlink_to(os.ttyname(self.their_fd))
        self.running = True
        self.thread = threading.Thread(target=self._serve, daemon=True)
        self.thread.start()

    def unplug(self):
        if not self.thread:
            return
        self.running = False
        self.thread.join()
        self.thread = None
        if self.tcp:
            self.listener.close()
        else:
            self.path.unlink()
            os.close(self.their_fd)
        self._hang_up()

    close = unplug

    def _hang_up(self):
        fd, self.fd = self.fd, None
        if fd is not None:
            os.close(fd)

    def _serve(self):
        pending = b""
        while self.running:
            watched = [each for each in (self.listener, self.fd) if each is not None]
            ready = select.select(watched, [], [], 0.02)[0]
            if self.listener in ready:
                self._hang_up()
                client = self.listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.fd, pending = client.detach(), b""
            elif ready:
                try:
                    data = os.read(self.fd, 4096)
                except OSError:
                    data = b""
                self.received += data
                pending = self.receive(pending + data)
                if not data and self.tcp:
                    self._hang_up()
            self.tick()


class Pyrometer(ScriptedDevice):
    """A Raytek Marathon. `readings` maps each bus address ("" for none) to its T field."""

    def __init__(self, directory, reading="0512", unit="C", burst=False, tcp=False):
        self.readings = {"": reading}
        self.unit = unit
        self.burst = burst
        super().__init__(directory, tcp)

    @property
    def config(self):
        return {"driver": "raytek", **self.connection()}

    def receive(self, pending):
        *requests, rest = pending.split(b"\r")
        for request in requests:
            text = request.decode().strip()
            address, command = (text[:3], text[3:]) if text[:3].isdigit() else ("", text)
            if address not in self.readings:
                continue
            answers = {"?U": f"!U{self.unit}", "?T": f"!T{self.readings[address]}"}
            if command in ("V=P", "V=B"):
                self.burst = command == "V=B"
                answers[command] = f"!V{command[-1]}"
            self.send(f"{address}{answers.get(command, '*Unknown Command')}\r\n".encode())
        return rest

    def tick(self):
        if self.burst:
            self.send(f"{self.unit} T{self.readings['']} I027\r\n".encode())
