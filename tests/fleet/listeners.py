"""The plant's subscribers: one that must hear every cut, and one that meters the traffic."""

import collections
import itertools
import threading
import time

import msgpack
import paho.mqtt.client as mqtt

from rig.waiting import wait_for

PUBACK_BYTES = 4


class Listener:
    """Stays subscribed through whichever node is up."""

    def __init__(self, nodes, name, topic, qos):
        self.node = None
        self.is_closing = False
        self.is_subscribed = False
        self.client = mqtt.Client(name, clean_session=qos == 0)
        self.client.on_connect = lambda *_: self.client.subscribe(topic, qos)
        self.client.on_subscribe = self._note_subscribed
        self.client.on_message = lambda _, __, message: self.hear(message)
        self.thread = threading.Thread(target=self._listen, args=(nodes,), daemon=True)
        self.thread.start()
        wait_for(lambda: self.is_subscribed, f"the {name} to subscribe")

    def hear(self, message):
        raise NotImplementedError

    def _note_subscribed(self, _client, _data, _id, granted):
        self.is_subscribed = granted[0] <= 1
        if not self.is_subscribed:
            self.client.disconnect()

    def _listen(self, nodes):
        for self.node in itertools.cycle(nodes):
            try:
                self.client.connect("127.0.0.1", self.node.port, keepalive=30)
                while not self.is_closing and self.client.loop(0.1) == mqtt.MQTT_ERR_SUCCESS:
                    continue
            except OSError:
                pass
            if self.is_closing:
                return
            time.sleep(0.2)

    def close(self):
        self.is_closing = True
        self.thread.join()


class Ledger(Listener):
    """Every cut that arrives, in a session that the cluster keeps while we are away."""

    def __init__(self, nodes):
        self.arrivals = collections.defaultdict(list)
        super().__init__(nodes, "ledger", "turnwatch/+/cut", qos=1)

    def hear(self, message):
        cut = msgpack.unpackb(message.payload)
        cut["delay_s"] = time.time() - cut["time_ms"] / 1000
        self.arrivals[cut["machine"], cut["cut"]].append(cut)


class Meter(Listener):
    """Counts messages and their bytes by the kind of topic."""

    def __init__(self, nodes):
        self.messages = collections.Counter()
        self.bytes = collections.Counter()
        super().__init__(nodes, "meter", "turnwatch/#", qos=0)
        self.started = time.monotonic()

    def hear(self, message):
        if not message.retain:
            kind = message.topic.split("/")[2]
            self.messages[kind] += 1
            self.bytes[kind] += packet_bytes(message) + PUBACK_BYTES

    def close(self):
        if not self.is_closing:
            self.seconds = time.monotonic() - self.started
        super().close()


def packet_bytes(message):
    """Of the QoS 1 PUBLISH that the gateway sent: type, length, topic, packet id and payload."""
    rest = 2 + len(message.topic.encode()) + 2 + len(message.payload)
    return 1 + (rest.bit_length() + 6) // 7 + rest
