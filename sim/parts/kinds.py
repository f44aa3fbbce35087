"""The parts that a scenario can attach, by name."""

from polyc.sim.parts.eeprom import Eeprom
from polyc.sim.parts.part import Part

KINDS: dict[str, type[Part]] = {
    "eeprom": Eeprom,
}
