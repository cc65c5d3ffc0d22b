import contextlib
import random
import sqlite3

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadd.control.progress import Progress, State
from loadd.store import schema
from loadd.store.database import FILE_NAME, Database, DiskError
from loadd.store.records import Mark, Record
from loadd.store.runs import RunStore, Search, Update
from loadd.store.samples import SampleStore
from loadd.store.thinning import thin

COUNT = 5000
SPIKES = {1: ("voltage_v", 9.0), 1777: ("voltage_v", 15.0), 4990: ("current_a", -7.0)}


def noisy_samples():
    rng, blank = random.Random(1), Progress().sample()
    for seq in range(COUNT):
        sample = blank._replace(
            test_time_s=float(seq), voltage_v=rng.gauss(12, 0.1), current_a=-1.0
        )
        yield sample._replace(**dict([SPIKES[seq]])) if seq in SPIKES else sample


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    database, samples = Database(tmp_path_factory.mktemp("store")), list(noisy_samples())
    for first in range(0, COUNT, 37):
        RunStore(database).save(
            [Update(1, None, Progress(), Mark(), first, samples[first : first + 37])]
        )
    return SampleStore(database), samples


def test_samples_come_back_as_they_went_in(stored):
    store, samples = stored
    assert list(store.read(1, range(COUNT))) == samples
    assert store.between(1, COUNT, 9.5, 20) == range(10, 21)


@settings(max_examples=60)
@given(st.integers(0, COUNT - 1), st.integers(1, COUNT), st.integers(1, 300))
def test_thinning_keeps_the_ends_and_the_extremes(stored, start, length, most):
    store, samples = stored
    span = range(COUNT)[start : start + length]
    whole = samples[span.start : span.stop]
    for kept in (store.thinned(1, span, most), thin(whole, most)):
        assert len(kept) <= most
        assert kept == sorted(set(kept) & set(whole))
        assert kept[-1] == whole[-1]
        for pick in (min, max) if most >= 7 else ():
            assert pick(s.voltage_v for s in kept) == pick(s.voltage_v for s in whole)
            assert pick(s.current_a for s in kept) == pick(s.current_a for s in whole)


def test_search_takes_text_as_text_and_ids_are_never_reused(tmp_path):
    runs = RunStore(Database(tmp_path))
    for name in ("100% Ärger", "plain", "'; DROP TABLE runs; --"):
        record = Record(runs.new_id(), name)
        runs.save([Update(record.id, record, Progress(State.FINISHED), Mark())])
    found = {
        text: [r.record.id for r in runs.find(Search(text), 9)] for text in ("%", "äRG", "'; d")
    }
    assert found == {"%": [1], "äRG": [1], "'; d": [3]}
    runs.delete(3)
    assert RunStore(Database(tmp_path)).new_id() == 4


def test_deleting_a_run_gives_its_room_back(tmp_path):
    database = Database(tmp_path)
    runs = RunStore(database)
    runs.save([Update(1, Record(1), Progress(), Mark(), 0, list(noisy_samples()) * 5)])
    runs.delete(1)
    assert database.path.stat().st_size < 100_000


def test_a_full_disk_stores_all_of_an_update_or_none(tmp_path):
    database = Database(tmp_path)
    with database.writing() as connection:
        connection.execute("PRAGMA max_page_count = 40")
    runs = RunStore(database)
    with pytest.raises(DiskError, match="full") as raised:
        runs.save([Update(1, Record(1), Progress(), Mark(), 0, list(noisy_samples()))])
    assert raised.value.full
    assert (runs.get(1), database.rows("SELECT * FROM samples")) == (None, [])


@pytest.mark.parametrize(
    ("statement", "says"),
    [
        (f"PRAGMA user_version = {schema.VERSION + 1}", "newer loadd"),
        ("PRAGMA application_id = 7", "another program"),
    ],
)
def test_a_database_that_is_not_ours_to_read_is_refused_untouched(tmp_path, statement, says):
    Database(tmp_path).close()
    with contextlib.closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection:
        connection.execute(statement)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(DiskError, match=says):
        Database(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    with pytest.raises(DiskError, match="move it aside"):
        Database(tmp_path)
