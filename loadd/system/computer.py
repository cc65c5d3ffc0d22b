"""Checks of the computer itself. None of them touches a chip."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from loadd.boards.board import BoardSpec
from loadd.boards.wiring import boot_lines
from loadd.config.settings import Realtime
from loadd.loop.realtime import Pacer, take_priority
from loadd.service.clocks import date_is_trusted
from loadd.system import boot, findings
from loadd.system.findings import Finding, Level
from loadd.system.install import REBOOT_MARK
from loadd.system.machine import Machine

_INSTALL = "Run 'sudo loadd install', and reboot."
_TIMING_S = 2.0
_LEAST_MB, _AMPLE_MB = 10, 200


def device_nodes(machine: Machine, boards: Sequence[BoardSpec]) -> Iterator[Finding]:
    for spec in boards:
        for use, device in spec.wiring().spi.items():
            yield _node(machine, f"{spec.name}: {use}", Path(device.node), "spi", "failed")
        if spec.panel and spec.panel.i2c_address is not None:  # no run needs the display
            node = Path(f"/dev/i2c-{spec.panel.i2c_bus}")
            yield _node(machine, f"{spec.name}: display", node, "i2c", "warning")


def _node(machine: Machine, check: str, node: Path, group: str, otherwise: Level) -> Finding:
    if not machine.at(node).exists():
        return Finding(check, otherwise, f"{node} is missing.", _INSTALL)
    if not os.access(machine.at(node), os.R_OK | os.W_OK):
        remedy = f"Join the group '{group}'. If loadd is installed, use 'sudo loadd doctor'."
        return Finding(check, otherwise, f"{node} may not be opened.", remedy)
    return Finding(check, "ok", f"{node} can be opened.")


def boot_config(machine: Machine, boards: Sequence[BoardSpec]) -> Finding:
    lines = boot_lines(spec.wiring() for spec in boards)
    if not (path := boot.find(machine)):
        remedy = f"On a Pi it needs: {'; '.join(lines)}. With no board, add --sim."
        return Finding("config.txt", "failed", "There is none. Is this a Raspberry Pi?", remedy)
    if wrong := boot.complaints(boot.read(machine, path), lines):
        return Finding("config.txt", "failed", f"{path} {', '.join(wrong)}.", _INSTALL)
    if machine.read(REBOOT_MARK) is not None:
        return Finding("config.txt", "failed", f"{path} has changed since the boot.", "Reboot.")
    return Finding("config.txt", "ok", f"{path} has every line that the boards need.")


def strict_gpiod(machine: Machine) -> Finding:
    """A Pi 5 has both drivers, and only the first is its header's."""
    for driver in ("pinctrl_rp1", "pinctrl_bcm2835"):
        setting = machine.read(Path(f"/sys/module/{driver}/parameters/persist_gpio_outputs"))
        if setting is None:
            continue
        if setting.strip() == b"N":
            return Finding("strict_gpiod", "ok", "A pin is let go when its program dies.")
        return Finding("strict_gpiod", "failed", "A pin stays on when its program dies.", _INSTALL)
    detail = "The kernel does not say whether a pin is let go when its program dies."
    return Finding("strict_gpiod", "warning", detail, "On a Pi, upgrade the kernel.")


def timing(wanted: Realtime, rate_hz: float) -> list[Finding]:
    """Ticks as the loop would, in a thread of its own so that the priority ends with it."""

    def measure() -> list[Finding]:
        refusal = take_priority(wanted.priority, wanted.cpu)
        pacer, late_s, ticks = Pacer(1 / rate_hz), [], 0
        while ticks < _TIMING_S * rate_hz:
            late, missed = pacer.wait()
            late_s.append(late)
            ticks += 1 + missed
        p99_s = sorted(late_s)[len(late_s) * 99 // 100]
        return [findings.priority(refusal), findings.lateness(p99_s * 1000, rate_hz)]

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(measure).result()


def clock() -> Finding:
    if date_is_trusted():
        return Finding("clock", "ok", "The date has been set from the network.")
    detail = "The date may be wrong. Durations and Ah do not depend on it."
    return Finding("clock", "warning", detail, "Connect a network: 'timedatectl set-ntp true'.")


def disk(folder: Path, try_writing: bool) -> Finding:
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    try:
        free_mb = shutil.disk_usage(nearest).free // 10**6
        if try_writing and free_mb >= _LEAST_MB:
            with tempfile.TemporaryFile(dir=nearest, buffering=0) as file:
                file.write(bytes(4096))
                os.fsync(file.fileno())
    except OSError as error:
        remedy = "Check its owner and the disk. If loadd is installed, use 'sudo loadd doctor'."
        return Finding("disk", "failed", f"{folder} cannot be written ({error.strerror}).", remedy)
    detail = f"{folder} has {free_mb:,} MB free."
    if free_mb >= _AMPLE_MB:
        return Finding("disk", "ok", detail)
    result: Level = "failed" if free_mb < _LEAST_MB else "warning"
    return Finding("disk", result, detail, "Delete old runs or other files.")
