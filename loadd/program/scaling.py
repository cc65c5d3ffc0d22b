"""Turns what is relative to a battery or a board (C/5, V/cell, `full`) into SI units."""

from dataclasses import dataclass, replace

from loadd.errors import BadInput
from loadd.program import checks
from loadd.program.battery import Battery, Chemistry
from loadd.program.document import Program
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Direction, End, Mode, Scale, Step, Until

_NICKEL_K_PER_S = 2 / 60  # steep, since it only backs up -dV


def resolve_until(until: Until, battery: Battery) -> Until:
    return replace(until, value=until.value * _factor(until.scale, battery), scale=Scale.NONE)


def _factor(scale: Scale, battery: Battery) -> float:
    if scale is Scale.CELLS:
        if not battery.cell_count:
            raise BadInput("a value per cell needs the number of cells. Set battery.cells.")
        return battery.cell_count
    if scale is Scale.CAPACITY:
        if not battery.capacity_ah:
            raise BadInput(
                "a C-rate, a share or a usual rate needs the battery's capacity. Set "
                "battery.capacity_ah, or use A and Ah."
            )
        return battery.capacity_ah
    if scale is Scale.EMPTY:
        return _kind(battery, "'empty'").cut_off_v * _factor(Scale.CELLS, battery)
    if scale is Scale.FULL:
        if not (full_v := _kind(battery, "'full'").full_v):
            raise BadInput(f"no voltage marks a full {battery.chemistry} cell. Use '-dV 5 mV'.")
        return full_v * _factor(Scale.CELLS, battery)
    return 1.0


def _kind(battery: Battery, what: str) -> Chemistry:
    if not battery.kind:
        raise BadInput(f"{what} depends on the chemistry. Set battery.chemistry, or give a number.")
    return battery.kind


@dataclass(frozen=True)
class Fitting:
    """One program on one channel."""

    program: Program
    ratings: Ratings
    lead_ohm: float

    def step(self, step: Step) -> Step:
        if (direction := step.direction) is None:
            direction = Direction.CHARGE if self.ratings.charge else Direction.DISCHARGE
        step = replace(step, direction=direction)
        if direction:
            circuit = checks.circuit_for(direction, self.ratings)
            if direction is Direction.CHARGE:
                checks.check_chargeable(step, self.program)
            step = self._levelled(step, circuit)
        untils = tuple(each for until in step.untils for each in self._untils(until, step))
        return replace(step, untils=untils, hold_v=self._hold_v(step))

    def _levelled(self, step: Step, circuit: Circuit) -> Step:
        battery = self.program.battery
        if step.scale is Scale.USUAL and circuit.fixed_ohm:
            return replace(step, mode=Mode.CR, level=circuit.fixed_ohm, scale=Scale.NONE)
        if step.scale not in (Scale.USUAL, Scale.MOST):
            return replace(step, level=step.level * _factor(step.scale, battery), scale=Scale.NONE)
        tops_a = circuit.max_current_a, self.program.limits.max_current_a, step.limits.max_current_a
        most_a = min(filter(None, tops_a))
        wanted_a = step.level * most_a
        if step.scale is Scale.USUAL:
            kind = _kind(battery, "the usual rate")
            rate_c = kind.charge_c if step.direction is Direction.CHARGE else kind.discharge_c
            wanted_a = rate_c * _factor(Scale.CAPACITY, battery)
        level_a = max(min(wanted_a, most_a), circuit.min_current_a)
        return replace(step, level=level_a, scale=Scale.NONE)

    def _untils(self, until: Until, step: Step) -> list[Until]:
        if until.scale is Scale.FULL:
            return [replace(each, final=until.final) for each in self._full(step)]
        resolved = resolve_until(until, self.program.battery)
        if until.scale is Scale.EMPTY:
            if step.direction is not Direction.DISCHARGE:
                raise BadInput("only a discharge can end on 'empty'. Use a voltage or a time.")
            return [replace(resolved, value=max(resolved.value, self._lowest_v(step)))]
        if until.end is End.VOLTAGE and until.rising is None and step.direction:
            return [replace(resolved, rising=step.direction is Direction.CHARGE)]
        return [resolved]

    def _lowest_v(self, step: Step) -> float:
        """The lowest cut-off that the board can see and that the limits allow."""
        edge_v = self.ratings.min_voltage_v
        drop_v = checks.current_at(step, edge_v) * self.lead_ohm if edge_v > 0 else 0.0
        if step.mode is Mode.CR and step.level > self.lead_ohm:
            drop_v /= 1 - self.lead_ohm / step.level  # the current rises with the cut-off
        typed_v = self.program.limits.min_voltage_v, step.limits.min_voltage_v
        return max([edge_v + drop_v, *filter(None, typed_v)])

    def _full(self, step: Step) -> list[Until]:
        if step.direction is not Direction.CHARGE:
            raise BadInput("only a charge can end on 'full'. Use a voltage or a time.")
        battery = self.program.battery
        kind = _kind(battery, "'full'")
        if not kind.minus_dv_v:
            taper_a = kind.taper_c * _factor(Scale.CAPACITY, battery)
            if step.mode is Mode.CC:
                taper_a = min(taper_a, step.level / 2)
            return [Until(End.CURRENT, taper_a)]
        untils = [Until(End.MINUS_DV, kind.minus_dv_v * _factor(Scale.CELLS, battery))]
        return untils + [Until(End.DT_DT, _NICKEL_K_PER_S)] * self.ratings.senses_battery

    def _hold_v(self, step: Step) -> float | None:
        battery = self.program.battery
        to_full = any(until.scale is Scale.FULL for until in step.untils)
        if not (to_full and battery.kind and battery.kind.full_v) or step.mode is Mode.CV:
            return None
        typed_v = self.program.limits.max_voltage_v, step.limits.max_voltage_v
        return min(_factor(Scale.FULL, battery), self.ratings.max_voltage_v, *filter(None, typed_v))
