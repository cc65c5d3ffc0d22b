from itertools import pairwise

import pytest

from loadd.analysis.logs import LogOptions, open_log


class Opened:
    """A log that has been read to its end."""

    def __init__(self, path, **options):
        log = open_log(path, LogOptions(**options))
        self.started_unix_s = log.started_unix_s
        self.said = "\n".join(log.assumptions)
        self.rows = list(log.rows())
        self.times_s, self.volts, self.amps, self.celsius, self.parts = map(
            list, zip(*self.rows, strict=True)
        )
        moved_ah = [
            (one.current_a + two.current_a) * (two.time_s - one.time_s) / 7200
            for one, two in pairwise(self.rows)
            if one.part == two.part
        ]
        self.in_ah = sum(each for each in moved_ah if each > 0)
        self.out_ah = -sum(each for each in moved_ah if each < 0)


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes as a file, and read it with the given options."""
    path = tmp_path_factory.mktemp("logs") / "log.csv"

    def save_and_read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Opened(path, **options)

    return save_and_read
