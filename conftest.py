"""Settings shared by the project's own tests."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["pytester"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_captures():
    """The folder of files saved by real instruments, which are not ours to ship."""
    default = Path(__file__).parent.parent / "shared" / "captures"
    folder = Path(os.environ.get("UWB_TEST_CAPTURES", default))
    if not folder.is_dir():
        pytest.skip("the real captures are absent; set UWB_TEST_CAPTURES to their folder")
    return folder.resolve()
