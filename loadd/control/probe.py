"""Tries a cell at a part of a resistor's current, before it gets the whole."""

from loadd.control.confirm import Confirm
from loadd.control.demand import Demand
from loadd.control.signals import Cause, Reading
from loadd.program.ratings import Circuit
from loadd.program.steps import Step

_SHARE = 0.25


class ProbedResistance(Demand):
    """CR, unless the cell's own resistance shows that it would fall below the circuit's floor."""

    def __init__(self, step: Step, circuit: Circuit, rest_v: float) -> None:
        super().__init__(step, circuit)
        self._floor_v = circuit.cr_floor_v
        self._rest_v = rest_v
        whole_a = min(rest_v / step.level, circuit.max_current_a)
        self._probe_a = min(max(_SHARE * whole_a, circuit.min_current_a), whole_a)
        self._strong, self._weak = Confirm(), Confirm()
        self.calm = False
        self.fault: Cause | None = None

    def target_a(self, reading: Reading, settled: bool) -> float:
        if self.calm:
            return super().target_a(reading, settled)
        if reading.fresh and settled and reading.current_a:
            self._judge(reading)
        return self._probe_a

    def _judge(self, reading: Reading) -> None:
        load_ohm = self._step.level
        cell_ohm = max(0.0, (self._rest_v - reading.voltage_v) / abs(reading.current_a))
        loaded_v = self._rest_v * load_ohm / (load_ohm + cell_ohm)
        self.calm = self._strong(loaded_v >= self._floor_v)
        if self._weak(loaded_v < self._floor_v):
            self.fault = Cause(
                "weak_cell",
                f"{load_ohm:g} Ohm would pull this cell down to about {loaded_v:.2f} V, under "
                f"{self._floor_v:g} V. Choose a higher resistance, or a fresher cell.",
            )
