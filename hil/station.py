"""`ugs` as an operator runs it: a `Station` for one folder, and a `Command` for each process."""

import json
import shutil
import subprocess
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from .expect import Failure, Unusable, expect
from .missions import Document
from .processes import running

PROJECT = Path(__file__).resolve().parent.parent
# Exit codes. An aborted flight is not guaranteed.
BAD_INPUT, NOT_GUARANTEED, REFUSED = 2, 3, 4


def find_ugs(named: Path | None) -> Path:
    """The one named, or else the newest that was built here, or else the installed one."""
    built = sorted(PROJECT.glob("target/*/ugs"), key=lambda file: file.stat().st_mtime)
    found = shutil.which(named or (built[-1] if built else "ugs"))
    if not found:
        raise Unusable(f"{named or 'ugs'} was not found. Run `cargo build`, or give --ugs.")
    return Path(found).resolve()


@dataclass(frozen=True)
class Command:
    process: subprocess.Popen[bytes]
    logs: Path

    def result(self, *codes: int, within_s: float = 300) -> Document:
        """Its JSON object, once it has ended with one of `codes`."""
        errors = self.logs.with_suffix(".err")
        try:
            code = self.process.wait(within_s)
        except subprocess.TimeoutExpired as cause:
            raise Failure(f"ugs did not end within {within_s:.0f} s; see {errors}") from cause
        expect(code in codes, f"exit code {' or '.join(map(str, codes))}, not {code}; see {errors}")
        result: Document = json.loads(self.logs.with_suffix(".out").read_text())
        return result


class Station:
    def __init__(self, ugs: Path, folder: Path, stack: ExitStack) -> None:
        self._ugs, self._folder, self._stack = ugs, folder, stack
        self._started = 0

    def start(self, verb: str, *arguments: str | Path) -> Command:
        self._started += 1
        logs = self._folder / f"{self._started:02}-{verb}"
        # Flights announce themselves in the runtime folder. With our own, `ugs hold` cannot reach a real one.
        variables = {"XDG_RUNTIME_DIR": str(self._folder)}
        process = self._stack.enter_context(running([self._ugs, verb, *arguments, "--json"], logs, variables))
        return Command(process, logs)

    def run(self, verb: str, *arguments: str | Path) -> Document:
        return self.start(verb, *arguments).result(0)
