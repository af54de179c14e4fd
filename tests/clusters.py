"""A Dask cluster for tests. Importing this skips a module where Dask is missing."""

import pytest

distributed = pytest.importorskip("distributed")


def local_cluster(folder, **options):
    """Two worker processes on loopback. One that dies is replaced."""
    return distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=folder,
        **options,
    )
