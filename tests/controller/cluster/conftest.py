import contextlib

import pytest

from tests.support.cluster import CAN_SKEW, Dask, Network


@pytest.fixture(scope="session")
def hosts():
    with contextlib.closing(Network(3)) as network:
        yield network


@pytest.fixture
def network(hosts):
    """The test, and whatever it starts, is on the controller's host."""
    with hosts.as_controller():
        yield hosts


@pytest.fixture(scope="session")
def standing(hosts, tmp_path_factory):
    with contextlib.closing(Dask(hosts, tmp_path_factory.mktemp("dask"))) as dask:
        yield dask


@pytest.fixture
def cluster(network, standing):
    """A worker on each of three hosts. Where root allows, the first one's clock is a day ahead."""
    missing = [host for host in network.hosts if host not in standing.workers]
    standing.add_workers(missing, skewed=network.hosts[:1] if CAN_SKEW else ())
    standing.wait_for_workers()
    return standing


@pytest.fixture
def firewall(network):
    if not network.isolated:
        pytest.skip("dropping datagrams needs root, iproute2 and nftables")
    return network
