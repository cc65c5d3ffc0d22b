"""Samples: appended in order, and read back whole or thinned."""

import sqlite3
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

from loadd.control.progress import Sample
from loadd.store.database import Database
from loadd.store.thinning import EXTREMES, buckets_for

_COLUMNS = ", ".join(Sample._fields)
_INSERT = (
    f"INSERT OR REPLACE INTO samples (run_id, seq, {_COLUMNS}) "
    f"VALUES (?, ?{', ?' * len(Sample._fields)})"
)
_RANGE = "run_id = ? AND seq >= ? AND seq < ?"
_BLOCK = 64
_PAGE = 500
# Each extreme as something to minimise. SQLite's min() takes the other columns from the same row.
_KEYS = [f"{'-' * (sign < 0)}{column}" for column, sign in EXTREMES]


def append_samples(
    connection: sqlite3.Connection, run_id: int, first_seq: int, samples: Sequence[Sample]
) -> None:
    connection.executemany(
        _INSERT, ((run_id, seq, *sample) for seq, sample in enumerate(samples, first_seq))
    )
    for block in range(first_seq // _BLOCK, (first_seq + len(samples)) // _BLOCK):
        span = (run_id, block * _BLOCK, (block + 1) * _BLOCK)
        row = [run_id, block]
        for key in _KEYS:
            query = f"SELECT seq, min({key}) FROM samples WHERE {_RANGE}"
            row += connection.execute(query, span).fetchone()
        connection.execute(f"INSERT OR REPLACE INTO outline VALUES (?{', ?' * 11})", row)


class SampleStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self, run_id: int, span: range) -> Iterator[Sample]:
        """A page at a time, so that a slow reader holds neither memory nor the WAL."""
        query = f"SELECT {_COLUMNS} FROM samples WHERE {_RANGE} ORDER BY seq"
        for start in span[::_PAGE]:
            rows = self._database.rows(query, (run_id, start, min(start + _PAGE, span.stop)))
            yield from map(_sample, rows)

    def between(self, run_id: int, count: int, from_s: float, to_s: float) -> range:
        """The samples of a stretch of test time."""
        with self._database.reading() as connection:

            def time_s(seq: int) -> float:
                query = "SELECT test_time_s FROM samples WHERE run_id = ? AND seq = ?"
                row = connection.execute(query, (run_id, seq)).fetchone()
                return float(row[0]) if row else 0.0  # deleted meanwhile

            every = range(count)
            return every[
                bisect_left(every, from_s, key=time_s) : bisect_right(every, to_s, key=time_s)
            ]

    def thinned(self, run_id: int, span: range, most: int) -> list[Sample]:
        """At most `most` real samples: the first, the last, and each stretch's extremes."""
        if len(span) <= most:
            return list(self.read(run_id, span))
        kinds, buckets = buckets_for(most)
        with self._database.reading() as connection:
            chosen = {span[0], span[-1]}
            for kind in range(kinds):
                chosen.update(_lowest(connection, run_id, span, kind, buckets))
            query = f"SELECT {_COLUMNS} FROM samples WHERE run_id = ? AND seq = ?"
            rows = (connection.execute(query, (run_id, seq)).fetchone() for seq in sorted(chosen))
            return [_sample(row) for row in rows if row][-most:]


def _lowest(
    connection: sqlite3.Connection, run_id: int, span: range, kind: int, buckets: int
) -> list[int]:
    """Whole blocks come from the outline, once a bucket is wider than a block."""
    first, stop = -(-span.start // _BLOCK), span.stop // _BLOCK
    if len(span) < buckets * _BLOCK or stop <= first:
        first = stop = span.stop // _BLOCK + 1
    loose = f"SELECT seq, {_KEYS[kind]} AS value FROM samples WHERE {_RANGE}"
    rows = connection.execute(
        f"SELECT seq, min(value) FROM ({loose} UNION ALL {loose} UNION ALL "
        f"SELECT seq{kind}, value{kind} FROM outline WHERE run_id = ? AND block >= ? AND block < ?"
        ") WHERE value IS NOT NULL GROUP BY (seq - ?) * ? / ?",
        (
            *(run_id, span.start, min(first * _BLOCK, span.stop)),
            *(run_id, stop * _BLOCK, span.stop),
            *(run_id, first, stop),
            *(span.start, buckets, len(span)),
        ),
    )
    return [seq for seq, _ in rows]


def _sample(row: tuple[Any, ...]) -> Sample:
    return Sample(*row[:8], bool(row[8]), *row[9:])  # type: ignore[call-arg]
