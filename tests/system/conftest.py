"""Fixtures of the system tests, which run the real program over real sockets. harness/__init__.py is the guide."""
import pytest

pytest.register_assert_rewrite("harness")

from harness import Border, Rig  # noqa: E402 (its assertions are rewritten only if it is imported afterwards)
from harness.pair import Pair  # noqa: E402


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.get_closest_marker("lengthy"))


@pytest.fixture
def rig(tmp_path):
    """Addresses and a directory for this test alone. Whatever is started on it ends with the test."""
    with Rig(tmp_path) as test_rig:
        yield test_rig


@pytest.fixture
def border(rig):
    """Alpha's gateway, running on TCP, with all that a partner can be allowed."""
    return Border(rig).start()


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Two gateways that the policy's tests share."""
    with Rig(tmp_path_factory.mktemp("pair")) as rig:
        started = Pair(rig)
        started.bravo.partner["speaks_for"] = ["delta.example"]
        yield started.start()
