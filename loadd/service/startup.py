"""Takes hold of the bench. It imports little, because off comes first."""

import contextlib
import fcntl
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from loadd.boards.catalog import load_boards
from loadd.boards.wiring import check_clashes
from loadd.config.calibration import calibrated
from loadd.config.settings import Config
from loadd.config.wiring import remember_wiring
from loadd.errors import Unavailable
from loadd.loop.claims import Claims, folder_claim, hardware_claims
from loadd.loop.messages import Setup
from loadd.service.supervisor import Supervisor

_LAST_PROCESS_S = 15.0  # a dead daemon's control process may still be switching off


@dataclass(frozen=True)
class Held:
    supervisor: Supervisor
    claims: Claims


@contextlib.contextmanager
def hold_bench(config: Config) -> Iterator[Held]:
    """A second daemon is refused before it has touched anything."""
    folder, simulated = config.data_folder, config.settings.sim.enabled
    as_built = load_boards(config.settings.boards, config.folder)
    wirings = {spec.name: spec.wiring() for spec in as_built}
    names = [folder_claim(folder)]
    if not simulated:  # each simulated board has a pin header of its own
        check_clashes(wirings)
        names += hardware_claims(wirings.values())
    with contextlib.closing(Claims(names)) as claims, _locked(folder) as lock:
        boards = [calibrated(spec, folder) for spec in as_built]
        supervisor = Supervisor(Setup(config, boards, as_built, folder), [lock])
        with contextlib.closing(supervisor):
            if not simulated:
                remember_wiring(folder, as_built)
            yield Held(supervisor, claims)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[int]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / "lock").open("a")
    except OSError as error:
        raise Unavailable(
            f"The data folder {folder} cannot be used ({error.strerror}). Check its permissions, "
            "or choose another with --data."
        ) from None
    with file:
        ends_s = time.monotonic() + _LAST_PROCESS_S
        while not _try_lock(file.fileno()):
            if time.monotonic() > ends_s:
                raise Unavailable(f"{folder} is in use by another loadd. Stop that one first.")
            time.sleep(0.02)
        yield file.fileno()


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
