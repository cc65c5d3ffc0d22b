"""Builds this copy of loadd into a virtual environment of its own, beside the one in use."""

import hashlib
import importlib.metadata
import sys
import tempfile
import zipfile
from collections.abc import Collection
from pathlib import Path

import loadd
from loadd.errors import Unavailable
from loadd.system.machine import Machine

HOME = Path("/opt/loadd")
CURRENT = HOME / "current"
_RELEASES = HOME / "releases"
_COMPLETE = "complete"
_PYTHON = "/usr/bin/python3"
_SOURCE = Path(loadd.__file__).parents[1]
_PARTS = ("loadd", "drivers")
_CLONE_PARTS = ("config", "systemd", "pyproject.toml")
# PyPI has no wheel of spidev, and none of lgpio for Python 3.13.
_PACKAGES = ("python3-venv", "python3-spidev")
_LGPIO = "python3-lgpio"
_HAS_LGPIO = "import importlib.metadata as m; assert m.version('lgpio') >= '0.2.2'"


def is_installed_copy() -> bool:
    return Path(sys.prefix).resolve().parent == _RELEASES


def install_packages(machine: Machine) -> None:
    if _missing_packages(machine):
        machine.run("apt-get", "update", "-qq")
        missing = _missing_packages(machine)
        machine.run("apt-get", "install", "-qq", "-y", "--no-install-recommends", *missing)


def build(machine: Machine) -> Path:
    """Returns its folder. One that is already there is used as it is."""
    if is_installed_copy():
        return Path(sys.prefix).resolve()
    release = _RELEASES / f"{loadd.__version__}-{_fingerprint(machine)}"
    if machine.read(release / _COMPLETE) is None:
        machine.remove(release)
        try:
            _fill(machine, release)
        except BaseException:
            machine.remove(release)
            raise
    return release


def has_lgpio(machine: Machine, release: Path) -> bool:
    """Asked of its metadata, since importing it leaves a FIFO behind."""
    return machine.ask(release / "bin/python", "-c", _HAS_LGPIO) is not None


def prune(machine: Machine, kept: Collection[Path | None]) -> None:
    for found in sorted(machine.at(_RELEASES).glob("*")):
        if _RELEASES / found.name not in kept:
            machine.remove(_RELEASES / found.name)


def _fill(machine: Machine, release: Path) -> None:
    python = release / "bin/python"
    pip = (python, "-m", "pip", "install", "--quiet", "--prefer-binary", "--no-warn-conflicts")
    machine.run(_PYTHON, "-m", "venv", "--system-site-packages", release)
    with tempfile.TemporaryDirectory() as scratch:
        machine.run(*pip, _SOURCE if _is_clone() else _wheel(Path(scratch)))
    if not machine.dry_run and not has_lgpio(machine, release):
        try:
            machine.run(*pip, "--only-binary=lgpio", "lgpio>=0.2.2")
        except Unavailable:
            print("Going on without lgpio, which a simulated bench does not need.")
    machine.run(python, "-c", "import loadd.cli.serve, loadd.cli.fronts, loadd.cli.off")
    machine.run("sync", "--file-system", release)  # before the mark says that it is whole
    machine.write(release / _COMPLETE, b"")


def _missing_packages(machine: Machine) -> list[str]:
    offered = [_LGPIO] * bool(machine.ask("apt-cache", "show", _LGPIO))  # not by plain Debian
    status = ("dpkg-query", "--show", "-f=${db:Status-Status}")
    return [name for name in (*_PACKAGES, *offered) if machine.ask(*status, name) != "installed"]


def _is_clone() -> bool:
    return not (_SOURCE / "loadd/shipped").is_dir()


def _files(*parts: str) -> list[Path]:
    found = (path for part in parts for path in [_SOURCE / part, *(_SOURCE / part).rglob("*")])
    return sorted(path for path in found if path.is_file() and path.suffix != ".pyc")


def _fingerprint(machine: Machine) -> str:
    """Of the code, and of the system's Python: an environment does not survive a new one."""
    digest = hashlib.sha256(repr(machine.target(Path(_PYTHON))).encode())
    for path in _files(*_PARTS, *_CLONE_PARTS * _is_clone()):
        digest.update(bytes(path.relative_to(_SOURCE)) + b"\0" + path.read_bytes())
    return digest.hexdigest()[:12]


def _wheel(folder: Path) -> Path:
    """With no clone at hand, the files that pip once unpacked are packed again."""
    version = importlib.metadata.version("loadd")
    path = folder / f"loadd-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as wheel:
        for file in _files(*_PARTS, f"loadd-{version}.dist-info"):
            wheel.write(file, file.relative_to(_SOURCE))
    return path
