"""`make demo`: a capacity test through a real daemon, on the simulated bench."""

import shlex
import subprocess
import sys
import tempfile

from benchmarks.daemon import LOADD, Daemon

SPEED = "2000"
RUN = ["run", "Discharge at 1.4 A until 11 V", "--battery", "gel-12v-7ah", "--follow"]


def main():
    print(f"$ loadd serve --sim --speed {SPEED} &", flush=True)
    with tempfile.TemporaryDirectory() as folder, Daemon(folder, "--speed", SPEED) as daemon:
        for words in (RUN, ["report"]):
            print(f"\n$ loadd {shlex.join(words)}", flush=True)
            if status := subprocess.call([*LOADD, *words, "--url", daemon.url]):
                return status
    print("\nFor the web page, run '.venv/bin/loadd serve --sim' and open http://127.0.0.1:8470")
    return 0


if __name__ == "__main__":
    sys.exit(main())
