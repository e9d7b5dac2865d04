"""The SQLite file behind a store: its schema, short transactions, and what can go wrong with a file."""

import contextlib
import decimal
import json
import os
import sqlite3
import threading
import urllib.parse
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

from simsel.errors import SimselError

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"SSel")
BUSY_SECONDS = 120.0  # how long to wait for another program to unlock the file

# The header of a SQLite file.
_MAGIC = b"SQLite format 3\0"
_HEADER_BYTES = 100
_USER_VERSION_FIELD = slice(60, 64)
_APPLICATION_ID_FIELD = slice(68, 72)

_PRIMARY_CODE_MASK = 0xFF  # the rest of SQLite's error code only adds detail
_PAGE_BYTES = 16384  # so that several wide rows share a page
_SCHEMA = (
    "CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
    "CREATE TABLE systems (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, parameters TEXT NOT NULL)",
    "CREATE TABLE layouts (id INTEGER PRIMARY KEY, layout TEXT NOT NULL)",
    "CREATE TABLE replications (system INTEGER NOT NULL, crn INTEGER NOT NULL, replication INTEGER NOT NULL, "
    "layout INTEGER NOT NULL, numbers TEXT NOT NULL, PRIMARY KEY (system, crn, replication))",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)

# Closing any handle on a file drops all of the process's POSIX locks on it, so no thread may look at a
# header while another is inside a transaction.
_file_lock = threading.RLock()

StorePath = str | os.PathLike[str]


class UnwritableStoreError(SimselError):
    """The store can be read, but not added to."""


def is_store(path: StorePath) -> bool:
    """Whether `path` is a SQLite file, and so for `read_store` rather than for a reader of tables."""
    try:
        expanded = os.path.expanduser(path)
        return os.path.isfile(expanded) and _read_header(Path(expanded)).startswith(_MAGIC)
    except OSError:
        return False


def sqlite_uri(path: PurePath) -> str:
    """The URI by which SQLite opens an absolute path."""
    # SQLite refuses a host name, so a Windows network path goes whole into the URI's path, after an empty host.
    encoded = os.fsencode(path.as_posix().removeprefix("/"))
    return "file:///" + urllib.parse.quote(encoded, safe="/:")


def set_aside(path: StorePath) -> str | None:
    """Rename a store so that a new one can take its place, and give its new name. Anything else is left alone."""
    if not isinstance(path, str | os.PathLike) or not is_store(path):
        return None
    # Any read undoes a killed run's half-made commit, whose journal would not follow the renamed file.
    with contextlib.closing(StoreFile(path, "rw")) as file, contextlib.suppress(SimselError), file.reading() as db:
        _has_tables(db)
    old_path = Path(os.path.expanduser(path))
    new_path = _unused_backup_path(old_path)
    try:
        old_path.rename(new_path)
    except OSError as error:
        raise SimselError(f"Cannot set the store {os.fspath(path)!r} aside: {error.strerror}.") from error
    return str(new_path)


def _unused_backup_path(path: Path) -> Path:
    """For run.db, the first of run.old-1.db, run.old-2.db and so on that does not exist."""
    number = 1
    while True:
        candidate = path.with_stem(f"{path.stem}.old-{number}")
        if not candidate.exists():
            return candidate
        number += 1


def saved_seed(path: StorePath) -> int | None:
    """The seed of a store's replications, if it is a store and has any."""
    if not isinstance(path, str | os.PathLike) or not is_store(path):
        return None
    with contextlib.closing(StoreFile(path, "rw")) as file, file.reading() as db:
        if not _has_tables(db):
            return None
        facts = read_facts(db)
    if not facts:
        return None
    return seed_from_text(facts["seed"])


def seed_as_text(seed: int) -> str:
    """A seed as it is saved. Unlike int, Decimal prints any number of digits."""
    return str(decimal.Decimal(int(seed)))


def seed_from_text(text: str) -> int:
    """The reverse of `seed_as_text`."""
    return int(decimal.Decimal(text))


class StoreFile:
    """A checked connection, which holds no lock between transactions.

    Attributes
    ----------
    path
        The path as the user gave it, for messages.
    """

    def __init__(self, path: StorePath, mode: str) -> None:
        """`mode` is SQLite's. Even a reader needs "rw", to undo the half-made commit of a killed run."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise SimselError(f"A store is named by the path of a file, such as 'run.db', not {path!r}.")
        self.path = os.fspath(path)
        self._absolute_path = Path(os.path.expanduser(path)).absolute()
        self._check_header()
        with self._translating_errors():
            self._db = sqlite3.connect(
                f"{sqlite_uri(self._absolute_path)}?mode={mode}",
                uri=True,
                timeout=BUSY_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )

    @classmethod
    def for_run(cls, path: StorePath) -> "StoreFile":
        """Open a store, making it if the file is missing or empty."""
        file = cls(path, "rwc")
        try:
            has_tables = file._check_contents()
            if not has_tables:
                file._create_tables()
        except BaseException:
            file.close()
            raise
        return file

    @classmethod
    def for_reading(cls, path: StorePath) -> "StoreFile":
        """Open a store that holds replications."""
        if not os.path.lexists(os.path.expanduser(path)):
            raise SimselError(f"There is no store at {os.fspath(path)!r}.")
        file = cls(path, "rw")
        try:
            has_tables = file._check_contents()
            with file.reading() as db:
                if not has_tables or not read_facts(db):
                    raise SimselError(f"The store {file.path!r} holds no replications yet.")
        except BaseException:
            file.close()
            raise
        return file

    def reading(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        """A transaction that sees one state of the file."""
        return self._transaction("BEGIN")

    def writing(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        """A transaction that waits its turn to write, and is saved whole or not at all."""
        return self._transaction("BEGIN IMMEDIATE")

    def close(self) -> None:
        """Close the connection."""
        self._db.close()

    @contextlib.contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        with _file_lock, self._translating_errors():
            self._db.rollback()  # Ctrl-C can strike between a BEGIN and the code that would end it
            try:
                self._db.execute(begin)
                yield self._db
                self._db.commit()
            finally:
                self._db.rollback()

    def _create_tables(self) -> None:
        with _file_lock, self._translating_errors():
            self._db.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
        with self.writing() as db:
            if _has_tables(db):  # another run got there first
                return
            for statement in _SCHEMA:
                db.execute(statement)

    def _check_header(self) -> None:
        """Refuse a file that is not a store. SQLite must not see it first, since opening a database can rewrite it."""
        header = self._header()
        if not header:
            return
        if not header.startswith(_MAGIC):
            raise self._not_a_store_error("it is not a SQLite database")
        if len(header) < _HEADER_BYTES:
            raise self._damage_error("it is cut short")
        if int.from_bytes(header[_APPLICATION_ID_FIELD]) != APPLICATION_ID:
            raise self._not_a_store_error("it is some other SQLite database")
        version = int.from_bytes(header[_USER_VERSION_FIELD])
        if version > FORMAT:
            raise SimselError(
                f"The store {self.path!r} has format version {version}, which is newer than this simsel reads "
                f"(up to {FORMAT}). It was left untouched. Upgrade simsel, or give another path."
            )

    def _header(self) -> bytes:
        """The file's first bytes; none if it has yet to be made."""
        try:
            if not self._absolute_path.parent.is_dir():
                raise SimselError(
                    f"The directory of the store {self.path!r} does not exist. Make it, or give another path."
                )
            if not self._absolute_path.exists():
                return b""
            if not self._absolute_path.is_file():
                raise self._not_a_store_error("it is not a file")
            return _read_header(self._absolute_path)
        except OSError as error:
            raise SimselError(f"Cannot open the store {self.path!r}: {error.strerror}.") from error

    def _check_contents(self) -> bool:
        """Refuse a damaged file, and return whether it has its tables."""
        with self.reading() as db:
            if not _has_tables(db):
                return False
            file_bytes = self._absolute_path.stat().st_size
            if file_bytes % read_pragma(db, "page_size") != 0:
                raise self._damage_error("it is cut short")
            if read_pragma(db, "quick_check(1)") != "ok":
                raise self._damage_error("it fails SQLite's integrity check")
        return True

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn what a bad file or disk raises into a `SimselError` that says what to do."""
        try:
            yield
        except (ValueError, LookupError) as error:  # SQLite's check does not look inside a row
            raise self._damage_error(f"an entry cannot be read: {error}") from error
        except sqlite3.ProgrammingError:
            raise
        except sqlite3.Error as error:
            raise self._translated(error) from error

    def _translated(self, error: sqlite3.Error) -> SimselError:
        code = getattr(error, "sqlite_errorcode", 0) & _PRIMARY_CODE_MASK
        nothing_lost = "What was saved before is kept, and the same call resumes from it."
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            return UnwritableStoreError(
                f"Cannot write to the store {self.path!r}: it or its directory is read-only ({error}). "
                f"Make both writable, or copy the store to where you can write. {nothing_lost}"
            )
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            return UnwritableStoreError(
                f"Cannot write to the store {self.path!r}: the disk is full or failing ({error}). "
                f"Free some space, or move the store. {nothing_lost}"
            )
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return UnwritableStoreError(
                f"Another program has kept the store {self.path!r} locked for {BUSY_SECONDS:g} seconds. "
                f"Close that program. {nothing_lost}"
            )
        return self._damage_error(str(error))

    def _not_a_store_error(self, reason: str) -> SimselError:
        return SimselError(f"{self.path!r} is not a simsel store: {reason}. It was left untouched. Give another path.")

    def _damage_error(self, reason: str) -> SimselError:
        return SimselError(
            f"The store {self.path!r} is damaged ({reason}). It was left untouched. "
            "Restore it from a copy, or give another path to start afresh."
        )


def read_facts(db: sqlite3.Connection) -> dict[str, Any]:
    """The seed, the model's files and the latest run's settings. Empty until replications are saved."""
    return {name: json.loads(value) for name, value in db.execute("SELECT name, value FROM facts")}


def write_facts(db: sqlite3.Connection, facts: dict[str, Any]) -> None:
    """Set some of what `read_facts` returns."""
    rows = [(name, json.dumps(value)) for name, value in facts.items()]
    db.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", rows)


def read_pragma(db: sqlite3.Connection, pragma: str) -> Any:
    """The value of one of SQLite's own settings or checks."""
    return db.execute(f"PRAGMA {pragma}").fetchone()[0]


def upgrade_format(db: sqlite3.Connection) -> None:
    """Mark the file with the current format, so that an older simsel does not read the new rows.

    Nothing else has to change, because format 2 reads format 1's tables as they are.
    """
    if read_pragma(db, "user_version") < FORMAT:
        db.execute(f"PRAGMA user_version = {FORMAT}")


def _has_tables(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM sqlite_master").fetchone() is not None


def _read_header(path: Path) -> bytes:
    with _file_lock, path.open("rb") as file:
        return file.read(_HEADER_BYTES)
