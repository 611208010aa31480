"""The relay's connections. A `Port` reads and writes whole MAVLink frames, over UDP or a terminal device."""

import os
import socket
import termios
import tty
from contextlib import suppress
from typing import Protocol

from .expect import Unusable

LOOPBACK = "127.0.0.1"
V1_START, V2_START = 0xFE, 0xFD


class Port(Protocol):
    def fileno(self) -> int: ...
    def read(self) -> list[bytes]: ...
    def write(self, frame: bytes) -> None: ...
    def close(self) -> None: ...


def free_port() -> int:
    port = UdpPort()
    port.close()
    return port.number


def take_frames(unread: bytearray) -> list[bytes]:
    frames = []
    while len(unread) >= 3:
        if unread[0] not in (V1_START, V2_START):
            del unread[0]
            continue
        size = unread[1] + (8 if unread[0] == V1_START else 12 + 13 * (unread[2] & 1))
        if len(unread) < size:
            break
        frames.append(bytes(unread[:size]))
        del unread[:size]
    return frames


class UdpPort:
    """Speaks to `peer`, or else to whoever spoke last, since flight code takes a new port when it reboots."""

    def __init__(self, peer: int | None = None) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._fixed_peer = self._peer = peer
        self.number: int = self._socket.getsockname()[1]

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self) -> list[bytes]:
        datagram, (_, sender) = self._socket.recvfrom(65536)
        self._peer = self._fixed_peer or sender
        return take_frames(bytearray(datagram))

    def write(self, frame: bytes) -> None:
        if self._peer:
            self._socket.sendto(frame, (LOOPBACK, self._peer))

    def close(self) -> None:
        self._socket.close()


class TerminalPort:
    def __init__(self, descriptor: int) -> None:
        os.set_blocking(descriptor, False)
        self._descriptor = descriptor
        self._unread = bytearray()

    def fileno(self) -> int:
        return self._descriptor

    def read(self) -> list[bytes]:
        with suppress(BlockingIOError):
            self._unread += os.read(self._descriptor, 4096)
        return take_frames(self._unread)

    def write(self, frame: bytes) -> None:
        # Like a radio, it drops what nobody reads.
        with suppress(BlockingIOError):
            os.write(self._descriptor, frame)

    def close(self) -> None:
        os.close(self._descriptor)


class PseudoTerminal(TerminalPort):
    """Another program opens `device` as a serial port."""

    def __init__(self) -> None:
        near, self._far = os.openpty()
        tty.setraw(self._far)
        super().__init__(near)
        self.device = os.ttyname(self._far)

    def close(self) -> None:
        os.close(self._far)
        super().close()


def open_serial(address: str) -> TerminalPort:
    device, _, baud = address.rpartition(":")
    speed = getattr(termios, f"B{baud}", None) if baud.isdigit() else None
    if not device or not speed:
        raise Unusable(f"--serial {address}: write DEVICE:BAUD, such as /dev/ttyACM0:57600.")
    try:
        descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        tty.setraw(descriptor)
        settings = termios.tcgetattr(descriptor)
        settings[tty.ISPEED] = settings[tty.OSPEED] = speed
        termios.tcsetattr(descriptor, termios.TCSANOW, settings)
    except (OSError, termios.error) as cause:
        raise Unusable(f"--serial {address}: {cause}") from cause
    return TerminalPort(descriptor)
