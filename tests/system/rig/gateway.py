"""A running `turnwatch run`, and a whole lathe around one."""

import json
import os
import signal
import subprocess

from .program import TURNWATCH
from .waiting import PATIENCE_S, wait_for

# With forces of 100, 150 and 300 N, this is the first reference point of the six-factor model.
JOB = {
    "tool": "T1",
    "speed_m_min": 250,
    "feed_mm_rev": 0.15,
    "depth_mm": 0.5,
    "nose_radius_mm": 0.8,
    "rake_deg": 11,
}
FORCES = (100, 150, 300)
RA_UM = 1.3654


class Gateway:
    """`settings` is the config file. Change it, then start or reload."""

    def __init__(self, directory, settings):
        self.settings = settings
        self.config = directory / f"{settings['machine']}.yaml"
        self.log_path = directory / f"{settings['machine']}.log"
        self.state = directory / f"{settings['machine']}-state"
        settings.setdefault("state_dir", str(self.state))
        self.process = None

    def write_config(self):
        self.config.write_text(json.dumps(self.settings, indent=2, ensure_ascii=False))
        return self.config

    def start(self, environment=None, **options):
        with open(self.log_path, "a") as log:
            self.process = subprocess.Popen(
                [TURNWATCH, "run", self.write_config()],
                stdout=log,
                stderr=log,
                env={**os.environ, **(environment or {})},
                **options,
            )
        return self

    def stop(self):
        """A clean stop, which must succeed: that is also when the sanitizers report."""
        if not self.process:
            return
        process, self.process = self.process, None
        process.send_signal(signal.SIGCONT)
        process.terminate()
        try:
            status = process.wait(PATIENCE_S)
        finally:
            process.kill()
        assert status == 0 and "Sanitizer" not in self.log, self.log

    close = stop

    def kill(self):
        assert self.process.poll() is None, self.log
        self.process.kill()
        self.process.wait()
        self.process = None

    def reload(self):
        done = self.log.count("reloaded")
        self.write_config()
        self.process.send_signal(signal.SIGHUP)
        self.wait_log("reloaded", done + 1)

    @property
    def log(self):
        return self.log_path.read_text() if self.log_path.exists() else ""

    def wait_log(self, text, count=1):
        wait_for(lambda: self.log.count(text) >= count, f"'{text}' in the log")


class Lathe:
    """A broker, a subscriber (`heard`), an amplifier, and a gateway that is ready to start."""

    def __init__(self, broker, heard, amplifier, gateway):
        self.broker = broker
        self.heard = heard
        self.amplifier = amplifier
        self.gateway = gateway
        self.settings = gateway.settings

    def start(self, **options):
        """Returns once the gateway has its zero."""
        since = self.heard.mark()
        self.gateway.start(**options)
        self.heard.wait("reading", since, state="air")
        return self

    def enter(self, forces=FORCES, predictions=3):
        """Starts a cut, and returns the last of so many predictions."""
        since = self.heard.mark()
        self.amplifier.set(*forces)
        return self.heard.wait("prediction", since, count=predictions, late=None)

    def leave(self, zero=(0, 0, 0)):
        """Ends the cut, and returns its message once the zero has been taken again."""
        since = self.heard.mark()
        self.amplifier.set(*zero)
        cut = self.heard.wait("cut", since, late=None)
        self.pass_polls(50)
        return cut

    def cut(self, forces=FORCES, predictions=3):
        self.enter(forces, predictions)
        return self.leave()

    def pass_polls(self, count):
        """Lets the gateway's own time go by, which works with the broker away too."""
        target = len(self.amplifier.input.requests) + count
        wait_for(lambda: len(self.amplifier.input.requests) >= target, f"{count} polls")
