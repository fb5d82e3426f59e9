import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.formats import read_waveform, write_capture
from pytest_uwbcompliance.formats.sources import IqPair
from pytest_uwbcompliance.waveform import Origin, Waveform
from tests.formats.writers import CODES, all_volts

VERSION_1 = Path(__file__).with_name("kept-version-1.npz")
ORIGIN = Origin(
    instrument="Prüfscope",
    serial="1",
    firmware="2.0",
    channel="CH2",
    channels=("CH1", "CH2"),
    input_bandwidth_hz=13e9,
    acquired_sample_rate_hz=20e9,
    interpolated=True,
    averages=1,
    clipped=False,
    acquisitions=3,
    simulated=True,
    notes=("a note",),
)


def capture(samples, center_frequency=None):
    return Waveform(
        samples,
        40e9,
        np.float32(0.125),
        1 / 3,
        center_frequency,
        rails=(np.int8(-127), 127),
        segment_times_s=(0.0, 1e-3, 2e-3) if len(samples.shape) == 2 else None,
        origin=ORIGIN,
    )


def assert_same(read, written, path):
    np.testing.assert_array_equal(all_volts(read), all_volts(written))
    assert (read.samples.dtype, read.samples.shape) == (
        written.samples.dtype,
        written.samples.shape,
    )
    for name in ("sample_rate", "scale", "offset", "center_frequency", "rails", "segment_times_s"):
        assert getattr(read, name) == getattr(written, name)
    assert read.origin == replace(written.origin, files=(path,), format="kept capture")


@pytest.mark.parametrize(
    "written",
    [
        capture(CODES.astype("i1")),
        capture(CODES[0].astype(">i2")),
        capture(np.arange(2_200_000.0)[::2]),
        capture(IqPair(CODES.astype("i2"), -CODES.astype("i2")), 8e9),
    ],
)
def test_round_trip(tmp_path, written):
    write_capture(written, tmp_path / "a.npz")
    read = read_waveform(tmp_path / "a.npz")
    assert_same(read, written, tmp_path / "a.npz")
    assert (read.samples.flags.writeable, read.samples.flags.aligned) == (False, True)
    with np.load(tmp_path / "a.npz") as plain:
        np.testing.assert_array_equal(plain["samples"], read.samples)


def test_version_1_stays_readable():
    assert_same(
        read_waveform(VERSION_1), capture(np.arange(12, dtype="i1").reshape(3, 4)), VERSION_1
    )


def test_newer_version_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("uwb-capture.json", '{"version": 2}')
    with pytest.raises(InputError, match=r"version 2.*upgrade"):
        read_waveform(tmp_path / "a.npz")


def test_a_guess_is_not_kept_as_a_fact(tmp_path):
    guessed = Waveform(CODES[0], 1e9, origin=Origin(assumed=("volts_per_unit",)))
    with pytest.raises(InputError, match="--volts-per-unit"):
        write_capture(guessed, tmp_path / "a.npz")


def test_options_cannot_change_it(tmp_path):
    write_capture(capture(CODES * 1j, 8e9), tmp_path / "a.npz")
    for options in ({"iq": "rms"}, {"channel": "CH1"}, {"volts_per_unit": 2.0}):
        with pytest.raises(InputError, match=next(iter(options))):
            read_waveform(tmp_path / "a.npz", **options)


def test_failed_write_leaves_the_old_file(tmp_path):
    class Failing(IqPair):
        def __getitem__(self, key):
            raise OSError(28, "No space left on device")

    (tmp_path / "a.npz").write_bytes(b"old")
    with pytest.raises(InputError, match="No space left"):
        write_capture(Waveform(Failing(CODES, CODES), 1e9), tmp_path / "a.npz")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
