"""Three NATS servers on loopback, which share MQTT sessions and messages through JetStream."""

import json
import subprocess
import urllib.request

from rig.waiting import free_port, wait_for

NODES = 3
MESSAGE_STREAM = "$MQTT_msgs"

CONFIG = """
server_name: {node.name}
listen: 127.0.0.1:{node.client_port}
http: 127.0.0.1:{node.monitor_port}
jetstream {{ store_dir: "{node.directory}" }}
cluster {{
  name: plant
  listen: 127.0.0.1:{node.route_port}
  routes: [{routes}]
}}
mqtt {{
  listen: 127.0.0.1:{node.port}
  stream_replicas: {replicas}
  ack_wait: 10s
}}
"""


class Node:
    def __init__(self, directory, name):
        self.name = name
        self.directory = directory / name
        self.directory.mkdir()
        self.port, self.client_port, self.route_port, self.monitor_port = (
            free_port() for _ in range(4)
        )
        self.url = f"tcp://127.0.0.1:{self.port}"
        self.process = None

    def start(self, nodes):
        routes = ", ".join(f"nats://127.0.0.1:{node.route_port}" for node in nodes)
        config = self.directory / "nats.conf"
        config.write_text(CONFIG.format(node=self, routes=routes, replicas=NODES))
        log = self.directory / "log"
        self.process = subprocess.Popen(["nats-server", "--config", config, "--log", log])

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            self.process = None

    def jetstream(self):
        """The node's own account of the cluster; empty while it does not answer."""
        url = f"http://127.0.0.1:{self.monitor_port}/jsz?streams=true"
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as reply:
                return json.load(reply)
        except OSError:
            return {}


class Cluster:
    def __init__(self, directory):
        self.nodes = [Node(directory, f"node-{number + 1}") for number in range(NODES)]

    def start(self):
        for node in self.nodes:
            node.start(self.nodes)
        wait_for(self._has_formed, "the cluster to elect a leader")

    def close(self):
        for node in self.nodes:
            node.kill()

    def _has_formed(self):
        views = [node.jetstream().get("meta_cluster", {}) for node in self.nodes]
        followers = [peer for view in views for peer in view.get("replicas", []) if peer["current"]]
        return all(view.get("leader") for view in views) and len(followers) >= NODES - 1

    def message_leader(self):
        """The node that every QoS 1 message passes through: the worst one to lose."""
        leaders = [
            stream["cluster"].get("leader")
            for node in self.nodes
            for account in node.jetstream().get("account_details", [])
            for stream in account.get("stream_detail", [])
            if stream["name"] == MESSAGE_STREAM
        ]
        return next((node for node in self.nodes if node.name in leaders), None)

    def starting_at(self, index):
        """Every node, in the order in which one client tries them."""
        return [self.nodes[(index + step) % NODES] for step in range(NODES)]
