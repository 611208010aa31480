"""Assertions for scenarios, and their errors: a run cannot start (`Unusable`), or a scenario does not hold (`Failure`)."""

import time
from collections.abc import Callable


class Unusable(Exception):
    """The message says what is missing and where to get it."""


class Failure(Exception):
    """The message says what was expected."""


def expect(holds: object, what: str) -> None:
    if not holds:
        raise Failure(f"expected {what}")


def wait_for(holds: Callable[[], object], within_s: float, what: str) -> None:
    deadline_s = time.monotonic() + within_s
    while not holds():
        expect(time.monotonic() < deadline_s, f"{what} within {within_s:.0f} s")
        time.sleep(0.1)
