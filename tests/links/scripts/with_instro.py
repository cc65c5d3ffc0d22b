"""Runs in .venv-scpi, and prints what it has seen. The driver raises at any error on the queue."""

import json
import sys
import time

from instro.eload import LoadMode
from instro.eload.drivers import RigolDL30xx
from instro.lib.transports.visa import VisaConfig

load = RigolDL30xx(VisaConfig(visa_resource=sys.argv[1], visa_backend="@py"))
load.open()
seen = {}
for unit, mode, level in (("A", "CC", 2.5), ("ohm", "CR", 8), ("W", "CP", 20), ("V", "CV", None)):
    level = level or round(load.get_voltage(1) - 0.2, 3)
    load.set_mode(LoadMode[mode], 1)
    load.set_level(LoadMode[mode], level, 1, 10)
    load.output_enable(True, 1)
    time.sleep(2 if unit == "V" else 0.5)
    seen[unit] = level, load.get_voltage(1), load.get_current(1)
    load.output_enable(False, 1)
seen["off_a"] = load.get_current(1)
try:
    load.set_level(LoadMode.CC, 40, 1, None)
except RuntimeError as error:
    seen["refusal"] = str(error)

load.set_function_mode("BATTery")
load.set_battery_params(
    range=6, level=4, v_stop=11, c_stop=2, time_stop=600, v_on=0.5,
    v_enab_stop="ON", c_enab_stop=1, t_enab_stop=1,
)  # fmt: skip
load.set_input_state("ON")
while load.get_current(1):
    time.sleep(0.1)
load.close()
print(json.dumps(seen))
