"""An `Autopilot`: what the scenarios need to know of one kind of flight code, and how to inject faults into it."""

import subprocess
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from .missions import Place


class Remote(Protocol):
    """A second link to the drones, whose messages `ugs` does not see."""

    def set_parameter(self, drone: int, name: str, value: float) -> None: ...
    def command(self, drone: int, command: int, first: float, second: float, *others: float) -> None: ...
    def command_at(self, drone: int, command: int, first: tuple[float, float], place: Place) -> None: ...


class Autopilot(ABC):
    name: str
    # The message in which its simulator tells where it really is.
    truth_message: int
    # A stock parameter that preflight must refuse by name.
    refused_parameter: str
    # The mode that it shows once setpoints have stopped, and whether it calls that a failsafe.
    unguided: tuple[str, bool]
    # The last two parameters of the DO_SET_MODE that lands it.
    land_mode: tuple[int, int]
    # The flight height at which, given its receiver's errors, each field needs the number of drones that it states.
    field_height_m: float
    # Its uptime at which it can pass preflight.
    ready_after_s: float
    # How far ahead of the reference its setpoints are, in periods.
    setpoint_lead: float
    # Battery failsafes that an owner may have set, and that `ugs check --apply` must keep.
    owners_protections: tuple[tuple[str, float], ...]
    # Whether its own Return can go round a no-fly zone.
    returns_round_zones: bool

    @abstractmethod
    def start(
        self, drone: int, pad: Place, relay_port: int, folder: Path, camera_port: int | None
    ) -> AbstractContextManager[subprocess.Popen[bytes]]:
        """One with stock parameters and a link that speaks to `relay_port`. With a camera, it has a gimbal too."""

    @abstractmethod
    def prepare(self, remote: Remote, drone: int) -> None:
        """Makes a drone that has just been heard report its position."""

    @abstractmethod
    def empty_battery(self, remote: Remote, drone: int) -> None: ...

    @abstractmethod
    def weaken_battery(self, remote: Remote, drone: int, lasts_s: float) -> None: ...

    @abstractmethod
    def set_voltage(self, remote: Remote, drone: int, share: float) -> None:
        """Makes its voltage this share of its stock low level, and leaves its gauge as it is."""

    @abstractmethod
    def pause(self, remote: Remote, drone: int) -> None:
        """As a pilot's station stops a drone."""

    @abstractmethod
    def take_off(self, remote: Remote, drone: int, pad: Place, height_m: float) -> None:
        """As a pilot's station arms a drone and lifts it."""

    @abstractmethod
    def recover_gauge(self, remote: Remote, drone: int) -> None:
        """Makes the gauge of a drone that has landed read full."""

    @abstractmethod
    def let_stray(self, remote: Remote, drone: int) -> None:
        """Makes it cross its fence when it is pushed, as it would in a gust."""

    @abstractmethod
    def blow(self, remote: Remote, drone: int, speed_mps: float) -> None:
        """A wind from the north."""
