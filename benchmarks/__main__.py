"""`make bench`: every figure beside its target and baseline. Name benchmarks to run only those."""

import subprocess
import sys

BENCHMARKS = (
    "regulation", "regulation_loads", "regulation_charger", "tick", "service", "history", "faults",
    "processes", "stalled",
)  # fmt: skip

missed = [
    name
    for name in sys.argv[1:] or BENCHMARKS
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"])
]
print(f"\nTargets were missed in: {', '.join(missed)}." if missed else "\nEvery target was met.")
sys.exit(bool(missed))
