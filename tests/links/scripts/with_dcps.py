"""Runs in .venv-scpi, and prints what it has seen."""

import json
import sys
import time

from dcps import RigolDL3000

load = RigolDL3000(sys.argv[1], wait=0, write_termination="\n", timeout=30_000)
load.open()
load.rst()
load.cls()
load.setRemoteLock()
load.setFunctionMode("FIX")
seen = {"identity": load.idn(), "functions": [], "inputs": []}
for unit, word, level in (
    ("A", "CURR", 1.5),
    ("ohm", "RES", 6),
    ("W", "POW", 30),
    ("V", "VOLT", 0),
):
    load.setFunction(word)
    if unit == "A":
        load.setCurrent(level)
        level = load.queryCurrent()
    elif unit == "V":
        load.setVoltage(round(load.measureVoltage() - 0.2, 3))
        level = load.queryVoltage()
    else:
        load._instWrite(f"SOURce:{word} {level}")  # it has no method for these two levels
    load.inputOn()
    seen["functions"].append(load.queryFunction())
    seen["inputs"].append(load.isInputOn())
    time.sleep(2 if unit == "V" else 0.5)
    seen[unit] = level, load.measureVoltage(), load.measureCurrent()
    load.inputOff()
    seen["inputs"].append(load.isInputOn())
seen["off_a"] = load.measureCurrent()
load.setLocal()
seen["error"] = load.readError()
load.close()
print(json.dumps(seen))
