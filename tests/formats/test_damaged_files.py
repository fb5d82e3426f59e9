"""Any truncation or changed byte gives a reading or a refusal, in little memory."""

import random
import tracemalloc

import numpy as np
import pytest

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.formats import read_waveform
from tests.formats.samples import SAMPLES

pytestmark = pytest.mark.filterwarnings("error")


def outcome(path):
    """The stored samples, or the refusal's message."""
    try:
        waveform = read_waveform(path)
    except InputError as error:
        return str(error)
    return np.array([waveform.stored(segment) for segment in range(waveform.segments)])


@pytest.fixture(params=SAMPLES)
def sample(request, tmp_path):
    path = tmp_path / request.param
    SAMPLES[request.param](path)
    sound = outcome(path)
    assert isinstance(sound, np.ndarray), sound
    # Each HDF5 file is listed by a process of its own.
    tries = 6 if path.suffix == ".h5" else 100
    tracemalloc.start()
    yield path, sound, tries
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_truncation_never_loses_samples_silently(sample):
    path, sound, tries = sample
    data = path.read_bytes()
    for length in random.Random(1).sample(range(len(data.rstrip(b"\0"))), tries):
        path.write_bytes(data[:length])
        result = outcome(path)
        if isinstance(result, str):
            assert result.startswith(str(path))
        else:
            # A text file can be cut inside its last number, and nothing shows it.
            np.testing.assert_array_equal(result.ravel()[:-1], sound.ravel()[:-1], str(length))


def test_changed_byte_is_read_or_refused(sample):
    path, _, tries = sample
    data, choose = path.read_bytes(), random.Random(2)
    refusals = 0
    for position in [1, *choose.sample(range(min(len(data), 3000)), tries)]:
        changed = bytearray(data)
        changed[position] = choose.choice(
            [0, 0x7F, 0xFF, data[position] ^ 1 << choose.randrange(8)]
        )
        path.write_bytes(changed)
        result = outcome(path)
        if isinstance(result, str):
            assert result.startswith(str(path))
            refusals += 1
    assert refusals
