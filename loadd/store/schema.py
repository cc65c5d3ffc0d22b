"""The tables. A released migration is never edited: a change of format adds one."""

APPLICATION_ID = 0x6C6F6164  # "load"

MIGRATIONS = (
    """
    CREATE TABLE runs (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        hidden INTEGER NOT NULL,  -- half imported, or half deleted
        state TEXT NOT NULL,
        channel TEXT NOT NULL,
        battery TEXT NOT NULL,
        words TEXT NOT NULL,  -- what a search looks through
        record TEXT NOT NULL
    );
    CREATE INDEX runs_by_state ON runs (state);
    CREATE INDEX runs_by_battery ON runs (battery);
    -- Apart from `runs`, because it is rewritten at every commit.
    CREATE TABLE progress (
        run_id INTEGER PRIMARY KEY, progress TEXT NOT NULL, mark TEXT NOT NULL
    );
    CREATE TABLE samples (
        run_id INTEGER NOT NULL, seq INTEGER NOT NULL,
        test_time_s REAL, unix_s REAL, voltage_v REAL, current_a REAL,
        step INTEGER, cycle INTEGER, step_type TEXT, setpoint REAL, output_on INTEGER,
        drive_code INTEGER, temperature_c REAL, ambient_c REAL,
        discharge_ah REAL, discharge_wh REAL, charge_ah REAL, charge_wh REAL,
        PRIMARY KEY (run_id, seq)
    ) WITHOUT ROWID;
    -- The extremes of each whole block of samples, so that a chart need not read them all.
    CREATE TABLE outline (
        run_id INTEGER NOT NULL, block INTEGER NOT NULL,
        seq0 INTEGER, value0 REAL, seq1 INTEGER, value1 REAL, seq2 INTEGER, value2 REAL,
        seq3 INTEGER, value3 REAL, seq4 INTEGER, value4 REAL,
        PRIMARY KEY (run_id, block)
    ) WITHOUT ROWID;
    CREATE TABLE steps (
        run_id INTEGER NOT NULL, step INTEGER NOT NULL, result TEXT NOT NULL,
        PRIMARY KEY (run_id, step)
    ) WITHOUT ROWID;
    CREATE TABLE documents (
        kind TEXT NOT NULL, name TEXT NOT NULL, owner TEXT, body TEXT NOT NULL,
        PRIMARY KEY (kind, name)
    );
    CREATE TABLE users (
        name TEXT PRIMARY KEY COLLATE NOCASE, role TEXT NOT NULL, password_hash TEXT
    );
    CREATE TABLE tokens (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        hash TEXT NOT NULL UNIQUE,
        user TEXT NOT NULL COLLATE NOCASE REFERENCES users (name) ON DELETE CASCADE,
        label TEXT NOT NULL,
        created_unix_s REAL NOT NULL,
        expires_unix_s REAL  -- only a login has an end
    );
    CREATE TABLE surveys (
        board TEXT NOT NULL, unix_s REAL NOT NULL, voltages_v TEXT NOT NULL,
        PRIMARY KEY (board, unix_s)
    ) WITHOUT ROWID;
    CREATE TABLE alarms (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        unix_s REAL NOT NULL, source TEXT NOT NULL, code TEXT NOT NULL, message TEXT NOT NULL,
        active INTEGER NOT NULL
    );
    """,
)
VERSION = len(MIGRATIONS)
