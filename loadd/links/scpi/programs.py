"""Turns the instrument's settings into a program."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from loadd.config.links import Scpi
from loadd.errors import NotNow
from loadd.links.remote import Written, discharge
from loadd.links.scpi.settings import MODE_WORDS, MOST_STEPS, RAMPS, Setting
from loadd.program.document import MOST_REPEATS, MOST_UNROLLED_STEPS
from loadd.program.steps import UNITS, Mode

Steps = list[str | dict[str, Any]]
_TRANSIENT = "CURRent:TRANsient"
_FINE_LOG_S = 0.1


@dataclass
class Composer:
    settings: Mapping[str, Setting]
    values: Mapping[str, Any]  # those that a client has set
    config: Scpi
    triggers: int = 0  # since the input went on
    used: set[str] = field(default_factory=set)  # the keys that the program rests on
    start_v: float = 0.0  # the voltage that it needs in order to start

    def __getitem__(self, key: str) -> Any:
        self.used.add(key)
        setting = self.settings.get(key)  # a list's rows have none
        return self.values.get(key, setting and setting.kind.default)

    @property
    def is_fixed(self) -> bool:
        return bool(self["FUNCtion:MODE"] == "FIXed")

    @property
    def is_transient(self) -> bool:
        return self.is_fixed and bool(self["TRANsient"])

    @property
    def awaits_trigger(self) -> bool:
        """There is no TRAN key, so a manual trigger counts as given."""
        return self["TRIGger:SOURce"] == "BUS" and not self.triggers

    def is_spent(self, step: int) -> bool:
        """Whether a single pulse is over by this step, so that a trigger can send another."""
        return self.is_transient and self[f"{_TRANSIENT}:MODE"] == "PULSe" and step > 1

    def program(self) -> Written:
        limits, function = self.config.limits.given(), self["FUNCtion:MODE"]
        if self.is_fixed:
            word = MODE_WORDS[self["FUNCtion"]]
            self._tighten(limits, "max_voltage_v", f"{word}:VLIMt")
            self._tighten(limits, "max_current_a", f"{word}:ILIMt")
            name, steps = (
                ("pulses", self._transient()) if self.is_transient else ("load", self._fixed())
            )
        elif function == "BATTary":
            name, steps = "battery test", self._battery()
        elif function == "LIST":
            name, steps = "list", self._list()
        else:
            self._tighten(limits, "max_time_s", f"{function}:T{function}")
            name, steps = f"{function} test", self._ramp(function)
        return {
            "name": f"SCPI {name}",
            "steps": steps,
            "limits": limits,
            "log_period_s": _FINE_LOG_S if function in RAMPS else 1.0,
            # A restart drops every connection.
            "resume": not (function in RAMPS or self.config.stop_on_disconnect),
        }

    def _tighten(self, limits: dict[str, float], name: str, key: str) -> None:
        if (value := self[key]) != self.settings[key].kind.default:
            limits[name] = min(value, limits.get(name, value))

    def _step(self, mode: Mode, level: float, for_s: float | None = None) -> str:
        return f"{discharge(mode, level)} " + (f"for {for_s:.7g} s" if for_s else "until stopped")

    def _held(self, mode: Mode, level: float, for_s: float | None = None) -> str:
        """In constant current, VON is a cut-off. The board's own floor may come before it."""
        step, low_v = self._step(mode, level, for_s), self["CURRent:VON"] if mode is Mode.CC else 0
        floor = self.settings["VOLTage"].kind.read("MIN")
        return f"{step} or until {low_v:.7g} V then finish" if level and low_v > floor else step

    def _fixed(self) -> Steps:
        mode = self["FUNCtion"]
        return [self._held(mode, self[MODE_WORDS[mode]])]

    def _transient(self) -> Steps:
        if self["FUNCtion"] is not Mode.CC:
            raise NotNow("Only a current can be pulsed. Send FUNC CURR, or TRAN OFF.")
        kind, high_a, low_a = (self[f"{_TRANSIENT}:{key}"] for key in ("MODE", "ALEVel", "BLEVel"))
        if self.awaits_trigger:
            return [self._held(Mode.CC, low_a)]
        if kind == "TOGGle":
            return [self._held(Mode.CC, high_a if (self.triggers or 1) % 2 else low_a)]
        high = self._held(Mode.CC, high_a, self[f"{_TRANSIENT}:AWIDth"])
        if kind == "PULSe":
            return [high, self._held(Mode.CC, low_a)]
        return [_endless([high, self._held(Mode.CC, low_a, self[f"{_TRANSIENT}:BWIDth"])])]

    def _battery(self) -> Steps:
        if not (level_a := self["BATTary"]):
            raise NotNow("The battery test has no current. Set BATT:LEV.")
        self.start_v = self["BATTary:VON"]
        ends = [
            f"until {self[f'BATTary:{key}']:.7g} {unit}"
            for key, unit in (("VSTop", "V"), ("CSTop", "Ah"), ("TIMestop", "s"))
            if self[f"BATTary:{key[0]}ENabstop"] and self[f"BATTary:{key}"]
        ]
        return [f"{discharge(Mode.CC, level_a)} {' or '.join(ends) or 'until stopped'}"]

    def _list(self) -> Steps:
        """Scripts disagree on whether LIST:STEP is a count or the last index, so both work."""
        mode, count, width = self["LIST:MODE"], int(self["LIST:STEP"]), "CURRent:TRANsient:AWIDth"
        given = [n for n in range(count + 1) if self[f"LIST:LEVel {n}"] is not None]
        if len(given) < count:
            raise NotNow(f"The list has {count} steps but {len(given)} levels. Set LIST:LEV n,x.")
        default_s = self.settings[width].kind.default
        rows = [(self[f"LIST:LEVel {n}"], self[f"LIST:WIDth {n}"] or default_s) for n in given]
        once: Steps = [self._step(mode, level, width_s) for level, width_s in rows]
        passes, holds = int(self["LIST:COUNt"]), self["LIST:END"] == "LAST"
        if self.awaits_trigger:
            return ["Rest until stopped"]
        if not passes:
            return [_endless(once)]
        return [{"repeat": passes, "steps": once}, *[self._step(mode, rows[-1][0])] * holds]

    def _ramp(self, name: str) -> Steps:
        letter, mode = RAMPS[name]
        first, rise, last, dwell_s = (
            self[f"{name}:{letter}{key}"] for key in ("SET", "STEP", "MAX", "DELaystep")
        )
        if not (rise and 0 <= first <= last and last):
            raise NotNow(f"The ramp needs {name}:{letter}STEP, and {letter}MAX above {letter}SET.")
        if (count := int((last - first) / rise + 1e-9) + 1) > MOST_STEPS:
            least = f"{(last - first) / (MOST_STEPS - 1):.2g} {UNITS[mode]}"
            raise NotNow(f"A ramp has {MOST_STEPS} steps at most. Make each more than {least}.")
        self.start_v, low_v, delay_s = (
            self[f"{name}:{key}"] for key in ("VON", f"V{name}", "VONDelay")
        )
        ends = " or until trip" + (f" or until {low_v:.7g} V then finish" if low_v else "")
        levels = [first + rise * index for index in range(count)]
        steps: Steps = [self._step(mode, 0, delay_s)] if delay_s else []
        return steps + [self._step(mode, level, dwell_s) + ends for level in levels if level]


def _endless(steps: Steps) -> dict[str, Any]:
    """As many passes as a program may have."""
    passes = MOST_UNROLLED_STEPS // len(steps)
    inner = {"repeat": min(passes, MOST_REPEATS), "steps": steps}
    return {"repeat": max(passes // MOST_REPEATS, 1), "steps": [inner]}
