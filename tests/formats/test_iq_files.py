"""Raw I/Q and SigMF."""

import numpy as np
import pytest

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.formats import read_waveform
from tests.formats.writers import CODES, all_volts, sigmf, sigmf_meta, tar

PAIRS = CODES[:2].T
IQ = CODES[0] + 1j * CODES[1]


@pytest.mark.parametrize(
    ("name", "dtype", "rails"),
    [
        ("a.cfile", "<f4", None),
        ("a.CF64", "<f8", None),
        ("a.sc16", "<i2", (-32768, 32767)),
        ("a.ci8", "i1", (-128, 127)),
    ],
)
def test_raw(tmp_path, name, dtype, rails):
    (tmp_path / name).write_bytes(PAIRS.astype(dtype).tobytes())
    waveform = read_waveform(tmp_path / name, sample_rate=1e9)
    np.testing.assert_array_equal(waveform.volts(), IQ)
    assert (waveform.rails, waveform.origin.assumed) == (rails, ("volts_per_unit", "iq"))


def test_unsigned_codes_are_centred(tmp_path):
    (tmp_path / "a.cu8").write_bytes(bytes([0, 255, 128, 127]))
    waveform = read_waveform(tmp_path / "a.cu8", sample_rate=1e9)
    np.testing.assert_array_equal(waveform.volts(), [-127.5 + 127.5j, 0.5 - 0.5j])
    assert waveform.rails == (-127.5, 127.5)


def test_raw_cut_inside_a_sample(tmp_path):
    (tmp_path / "a.cf32").write_bytes(bytes(12))
    with pytest.raises(InputError, match="not a whole number of float32 I/Q pairs"):
        read_waveform(tmp_path / "a.cf32", sample_rate=1e9)


@pytest.mark.parametrize("half", ["a.sigmf-meta", "a.sigmf-data"])
@pytest.mark.parametrize(
    ("datatype", "dtype"), [("ci16_le", "<i2"), ("cf32_be", ">f4"), ("ci8", "i1")]
)
def test_sigmf(tmp_path, half, datatype, dtype):
    sigmf(tmp_path / "a.sigmf-meta", PAIRS.astype(dtype), datatype=datatype)
    waveform = read_waveform(tmp_path / half)
    np.testing.assert_array_equal(waveform.volts(), IQ)
    assert (waveform.sample_rate, waveform.center_frequency) == (2e9, 8e9)
    assert waveform.origin.assumed == ("volts_per_unit", "iq")
    assert [file.name for file in waveform.origin.files] == ["a.sigmf-meta", "a.sigmf-data"]


def test_sigmf_archive_of_real_channels(tmp_path):
    members = {
        "a/a.sigmf-data": CODES.T.astype("<i2").tobytes(),
        "a/a.sigmf-meta": sigmf_meta("ri16_le", num_channels=3),
    }
    waveform = read_waveform(tar(tmp_path / "a.sigmf", members), channel="3")
    np.testing.assert_array_equal(waveform.stored(), CODES[2])


@pytest.mark.parametrize(("index", "segments"), [(20, 1), (5000, 2)])
def test_sigmf_break_in_time_starts_a_segment(tmp_path, index, segments):
    captures = [{"sample_start": 0, "global_index": 0}, {"sample_start": 20, "global_index": index}]
    waveform = read_waveform(sigmf(tmp_path / "a.sigmf-meta", captures=captures))
    np.testing.assert_array_equal(all_volts(waveform), IQ.reshape(segments, -1))


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ({"captures": [{"frequency": 8e9}, {"sample_start": 9, "frequency": 6e9}]}, "changes"),
        ({"captures": [{"sample_start": 0}, {"sample_start": 9, "global_index": 99}]}, "gaps"),
        ({"captures": [{"sample_start": 0}, {"sample_start": 99}]}, "truncated"),
        ({"dataset": "../other"}, "same folder"),
        ({"sample_rate": "fast"}, "not a number"),
        ({"datatype": "cf16"}, "datatype"),
    ],
)
def test_sigmf_refusals(tmp_path, description, message):
    with pytest.raises(InputError, match=message):
        read_waveform(sigmf(tmp_path / "a.sigmf-meta", **description))
