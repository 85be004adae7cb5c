"""Conditions and free ports. Tests never sleep for a result, and never assert a time."""

import random
import socket
import time

PATIENCE_S = 60

_held_ports = []


def wait_for(condition, what="the condition", patience=PATIENCE_S):
    """Returns the condition's first true result."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def free_port():
    """A loopback port that stays ours even while its server is down.

    It lies below the range that outgoing connections use, and a lock keeps other tests off it.
    """
    while True:
        port = random.SystemRandom().randrange(12000, 30000)
        lock = socket.socket(socket.AF_UNIX)
        try:
            lock.bind(f"\0turnwatch-test-port-{port}")
            with socket.socket() as trial:
                trial.bind(("127.0.0.1", port))
        except OSError:
            lock.close()
            continue
        _held_ports.append(lock)
        return port


def accepts(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
