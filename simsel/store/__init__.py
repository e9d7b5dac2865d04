"""The file that keeps replications. It knows nothing about running them."""

from simsel.store.contents import StoreContents, read_store
from simsel.store.export import export_rows
from simsel.store.file import StorePath, is_store, saved_seed, set_aside
from simsel.store.store import Store

__all__ = ["Store", "StoreContents", "StorePath", "export_rows", "is_store", "read_store", "saved_seed", "set_aside"]
