"""The SQLite file behind a store: its schema, short transactions, and what can go wrong with a file."""

import contextlib
import decimal
import itertools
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
BUSY_SECONDS = 120.0

_MAGIC = b"SQLite format 3\0"
_HEADER_BYTES = 100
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
_turn = threading.RLock()

StorePath = str | os.PathLike[str]


class Unwritable(SimselError):
    """The store can be read, but not added to."""


def is_store(path: StorePath) -> bool:
    """Whether `path` is a SQLite file, and so for `read_store` rather than for a reader of tables."""
    try:
        return os.path.isfile(path := os.path.expanduser(path)) and _header(Path(path)).startswith(_MAGIC)
    except OSError:
        return False


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host name, so a Windows network path goes whole into the path, after an empty host."""
    return "file:///" + urllib.parse.quote(os.fsencode(path.as_posix().removeprefix("/")), safe="/:")


def set_aside(path: StorePath) -> str | None:
    """Rename a store so that a new one can take its place, and give its new name. Anything else is left alone."""
    if not isinstance(path, str | os.PathLike) or not is_store(path):
        return None
    with contextlib.closing(StoreFile(path, "rw")) as file, contextlib.suppress(SimselError), file.reading() as db:
        _has_tables(db)  # undoes a killed run's half-made commit, whose journal would not follow the file
    old = Path(os.path.expanduser(path))
    kept = next(new for i in itertools.count(1) if not (new := old.with_stem(f"{old.stem}.old-{i}")).exists())
    try:
        old.rename(kept)
    except OSError as error:
        raise SimselError(f"Cannot set the store {os.fspath(path)!r} aside: {error.strerror}.") from error
    return str(kept)


def saved_seed(path: StorePath) -> int | None:
    """The seed of a store's replications, if it is a store and has any."""
    if not isinstance(path, str | os.PathLike) or not is_store(path):
        return None
    with contextlib.closing(StoreFile(path, "rw")) as file, file.reading() as db:
        facts = read_facts(db) if _has_tables(db) else {}
    return int(decimal.Decimal(facts["seed"])) if facts else None


class StoreFile:
    """A checked connection, which holds no lock between transactions."""

    def __init__(self, path: StorePath, mode: str) -> None:
        """`mode` is SQLite's. Even a reader needs "rw", to undo the half-made commit of a killed run."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise SimselError(f"A store is named by the path of a file, such as 'run.db', not {path!r}.")
        self.name, self._path = repr(os.fspath(path)), Path(os.path.expanduser(path)).absolute()
        self._check_header()
        with self._explained():
            self._db = sqlite3.connect(
                f"{sqlite_uri(self._path)}?mode={mode}",
                uri=True,
                timeout=BUSY_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )

    @classmethod
    def for_run(cls, path: StorePath) -> "StoreFile":
        """Open a store, making it if the file is missing or empty."""
        file = cls(path, "rwc")
        with contextlib.ExitStack() as on_error:
            on_error.callback(file.close)
            if not file._check_contents():
                with _turn, file._explained():
                    file._db.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
                with file.writing() as db:
                    if not _has_tables(db):  # another run may have got there first
                        for statement in _SCHEMA:
                            db.execute(statement)
            on_error.pop_all()
        return file

    @classmethod
    def for_reading(cls, path: StorePath) -> "StoreFile":
        """Open a store that holds replications."""
        if not os.path.lexists(os.path.expanduser(path)):
            raise SimselError(f"There is no store at {os.fspath(path)!r}.")
        file = cls(path, "rw")
        with contextlib.ExitStack() as on_error:
            on_error.callback(file.close)
            filled = file._check_contents()
            with file.reading() as db:
                if not (filled and read_facts(db)):
                    raise SimselError(f"The store {file.name} holds no replications yet.")
            on_error.pop_all()
        return file

    def reading(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        """A transaction that sees one state of the file."""
        return self._transaction("BEGIN")

    def writing(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        """A transaction that waits its turn to write, and is saved whole or not at all."""
        return self._transaction("BEGIN IMMEDIATE")

    def close(self) -> None:
        """Let go of the file."""
        self._db.close()

    @contextlib.contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        with _turn, self._explained():
            self._db.rollback()  # Ctrl-C can strike between a BEGIN and the code that would end it
            try:
                self._db.execute(begin)
                yield self._db
                self._db.commit()
            finally:
                self._db.rollback()

    def _check_header(self) -> None:
        """Judge the file before SQLite sees it, since merely opening a database can rewrite it."""
        try:
            if not self._path.parent.is_dir():
                raise SimselError(
                    f"The directory of the store {self.name} does not exist. Make it, or give another path."
                )
            if not self._path.exists():
                return
            if not self._path.is_file():
                raise self._foreign("it is not a file")
            header = _header(self._path)
        except OSError as error:
            raise SimselError(f"Cannot open the store {self.name}: {error.strerror}.") from error
        if not header:
            return
        if not header.startswith(_MAGIC):
            raise self._foreign("it is not a SQLite database")
        if len(header) < _HEADER_BYTES:
            raise self._damaged("it is cut short")
        if int.from_bytes(header[68:72]) != APPLICATION_ID:
            raise self._foreign("it is some other SQLite database")
        version = int.from_bytes(header[60:64])
        if version > FORMAT:
            raise SimselError(
                f"The store {self.name} has format version {version}, which is newer than this simsel reads "
                f"(up to {FORMAT}). It was left untouched. Upgrade simsel, or give another path."
            )

    def _check_contents(self) -> bool:
        """Refuse a damaged file; say whether it has its tables."""
        with self.reading() as db:
            if not _has_tables(db):
                return False
            if self._path.stat().st_size % db.execute("PRAGMA page_size").fetchone()[0]:
                raise self._damaged("it is cut short")
            if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise self._damaged("it fails SQLite's integrity check")
        return True

    def _foreign(self, reason: str) -> SimselError:
        return SimselError(f"{self.name} is not a simsel store: {reason}. It was left untouched. Give another path.")

    def _damaged(self, reason: object) -> SimselError:
        return SimselError(
            f"The store {self.name} is damaged ({reason}). It was left untouched. "
            "Restore it from a copy, or give another path to start afresh."
        )

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError) as error:  # SQLite's check does not look inside a row
            raise self._damaged(f"an entry cannot be read: {error}") from error
        except sqlite3.ProgrammingError:
            raise
        except sqlite3.Error as error:
            raise self._explanation(error) from error

    def _explanation(self, error: sqlite3.Error) -> SimselError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        kept = "What was saved before is kept, and the same call resumes from it."
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            return Unwritable(
                f"Cannot write to the store {self.name}: it or its directory is read-only ({error}). "
                f"Make both writable, or copy the store to where you can write. {kept}"
            )
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            return Unwritable(
                f"Cannot write to the store {self.name}: the disk is full or failing ({error}). "
                f"Free some space, or move the store. {kept}"
            )
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return Unwritable(
                f"Another program has kept the store {self.name} locked for {BUSY_SECONDS:g} seconds. "
                f"Close that program. {kept}"
            )
        return self._damaged(error)


def read_facts(db: sqlite3.Connection) -> dict[str, Any]:
    """The seed, the model's files and the latest run's settings. Empty until replications are saved."""
    return {name: json.loads(value) for name, value in db.execute("SELECT name, value FROM facts")}


def write_facts(db: sqlite3.Connection, facts: dict[str, Any]) -> None:
    """Set some of what `read_facts` returns."""
    rows = [(name, json.dumps(value)) for name, value in facts.items()]
    db.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", rows)


def raise_format(db: sqlite3.Connection) -> None:
    """Format 2 reads format 1's tables as they are. Only the number changes, to keep an older simsel from new rows."""
    if db.execute("PRAGMA user_version").fetchone()[0] < FORMAT:
        db.execute(f"PRAGMA user_version = {FORMAT}")


def _has_tables(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM sqlite_master").fetchone() is not None


def _header(path: Path) -> bytes:
    with _turn, path.open("rb") as file:
        return file.read(_HEADER_BYTES)
