"""Run work in other processes: local ones, a Dask cluster's or an executor's."""
