"""Settings shared by the project's own tests."""

import os
from contextlib import suppress
from pathlib import Path

import pytest

# A compliance run from a checkout loads this file too, without the test extra.
with suppress(ImportError):
    from hypothesis import HealthCheck, settings

    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=50,
        suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
    )
    settings.load_profile("seeded")

    # Hypothesis also draws on the literals in whichever of our modules are imported so far, which
    # would make a test's examples depend on the tests that ran before it.
    from hypothesis.internal.conjecture import providers

    providers.is_local_module_file = lambda path: False


@pytest.fixture(scope="session")
def real_captures():
    """The folder of files saved by real instruments, which are not ours to ship."""
    default = Path(__file__).parent.parent / "shared" / "captures"
    folder = Path(os.environ.get("UWB_TEST_CAPTURES", default))
    if not folder.is_dir():
        pytest.skip("the real captures are absent; set UWB_TEST_CAPTURES to their folder")
    return folder.resolve()
