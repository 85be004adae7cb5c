"""The charge amplifier's reset line, as a coil on pymodbus."""

import pytest
from pymodbus.datastore import ModbusSequentialDataBlock
from pytest import approx

from rig.amplifier import Amplifier
from rig.gateway import FORCES, RA_UM
from rig.instruments import write_config
from rig.program import turnwatch
from rig.waiting import wait_for


class Coils(ModbusSequentialDataBlock):
    """Coil 3 of `module` is wired to the amplifier, which it sets to zero while at `resetting`."""

    def __init__(self, module, amplifier, resetting=True):
        super().__init__(0, [False] * 8)
        self.amplifier, self.resetting, self.writes = amplifier, resetting, []
        module.server.context[1].store["c"] = self

    def setValues(self, address, values):
        super().setValues(address, values)
        self.writes.append((address, bool(values[0])))
        if self.writes[-1] == (3, self.resetting):
            self.amplifier.set(0, 0, 0)


@pytest.mark.threads
def test_it_is_pulsed_only_in_air_near_the_rail_and_the_zero_is_taken_again(lathe):
    coils = Coils(lathe.amplifier, lathe.amplifier)
    device = lathe.settings["devices"]["amplifier"]
    device["signals"]["fy_n"] = {"address": 1, "scale": 0.1, "min": -1000, "max": 1000}
    device["reset"] = {"coil": 3}
    lathe.amplifier.set(0, 690, 0)
    lathe.start().pass_polls(240)
    lathe.enter((100, 840, 300), predictions=22)
    assert not coils.writes

    lathe.leave(zero=(0, 705, 0))
    lathe.gateway.wait_log("reset the amplifier")
    assert coils.writes == [(3, True), (3, False)]
    lathe.pass_polls(80)
    assert lathe.cut(FORCES)["ra_um"] == approx(RA_UM, abs=1e-4)
    assert len(lathe.heard.all("cut")) == 2 and len(coils.writes) == 2


def test_an_inverted_line_on_a_relay_module_of_its_own(lathe, tmp_path, keep):
    relay = keep(Amplifier(tmp_path))
    coils = Coils(relay, lathe.amplifier, resetting=False)
    reset = {"coil": 3, "inverted": True, "above_n": 50}
    lathe.settings["devices"]["relay"] = {**relay.connection, "timeout_ms": 1000, "reset": reset}
    lathe.amplifier.set(-60, 0, 0)
    lathe.gateway.start()
    wait_for(lambda: len(coils.writes) == 3, "a release, and then a pulse")
    assert coils.writes == [(3, True), (3, False), (3, True)]


def test_it_needs_to_know_the_range(tmp_path):
    signals = {"fy_n": {"address": 0}, "fz_n": {"address": 2, "type": "float32"}}
    device = {"driver": "modbus", "port": "absent", "signals": signals, "reset": {"coil": 0}}
    result = turnwatch("check", write_config(tmp_path, device), status=2)
    assert "the range of fz_n is not known; add above_n" in result.stderr
