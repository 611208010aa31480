"""Child processes that end with their `with` block, on a network that holds nothing else."""

import fcntl
import os
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .expect import Unusable

ISOLATED = "UGS_HIL_ISOLATED"
# Root needs no user namespace, and in one PX4 would lose its real-time priorities.
UNSHARE = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
SIOCSIFFLAGS = 0x8914
IFF_UP = 1


def isolate() -> None:
    """Starts this program again with only a loopback interface, since flight code takes commands on every one."""
    if ISOLATED in os.environ:
        with socket.socket() as handle:
            fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
        return
    try:
        subprocess.run([*UNSHARE, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as cause:
        raise Unusable(
            f"`{' '.join(UNSHARE)}` does not work here, and flight code listens on every interface.\n"
            "  Allow user namespaces, or give --host-network on a machine or container that is offline."
        ) from cause
    os.execvpe(UNSHARE[0], [*UNSHARE, sys.executable, *sys.orig_argv[1:]], {**os.environ, ISOLATED: "1"})


@contextmanager
def running(
    command: Sequence[str | Path], logs: Path, variables: Mapping[str, str]
) -> Iterator[subprocess.Popen[bytes]]:
    """Its output goes to `logs` with the suffixes .out and .err."""
    with logs.with_suffix(".out").open("wb") as out, logs.with_suffix(".err").open("wb") as err:
        process = subprocess.Popen(
            command,
            cwd=logs.parent,
            env={**os.environ, **variables},
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()
