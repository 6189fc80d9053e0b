import pytest

from benchmarks import suites


@pytest.fixture(scope="session")
def shared():
    """The shared data folder. A test that asks for it is skipped where there is none."""
    if not suites.SHARED.is_dir():
        pytest.skip(suites.MISSING)
    return suites.SHARED
