"""The scenario of a fleet that is too small for closed lines."""

from . import missions
from .expect import expect
from .judge import judge_flight
from .missions import Document
from .rig import Rig

TARGET_MPS = 0.3


def crossover(rig: Rig) -> Document:
    """Two drones cross back and forth over a field that closed lines need five for."""
    site = missions.level_site("Wide field", [(-40, 15), (55, 15), (55, 115), (-40, 115)], drones=2)
    site.mission["target"] = {"speed_mps": TARGET_MPS}
    rig.switch_on(site)
    result = judge_flight(rig, rig.take_off())
    expect(result["team"] == 5, f"closed lines to need five drones, not {result['team']}")
    return result
