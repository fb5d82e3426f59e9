import numpy as np
import pytest
from scipy.io import savemat

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.formats import read_waveform
from tests.formats.writers import CODES, all_volts, keysight_bin, keysight_h5, keysight_record

VOLTS = CODES / 128


@pytest.mark.parametrize("wide", [False, True])
def test_bin_groups_segments_by_channel_and_in_order(tmp_path, wide):
    records = [
        keysight_record(sign * VOLTS[segment - 1], label, wide=wide, segment=segment)
        for segment in (2, 1, 3)
        for label, sign in (("Channel 1", 1), ("Channel 3", -1))
    ]
    records.insert(0, keysight_record(np.ones(40), "EXT", wide=wide, buffer=6))
    path = keysight_bin(tmp_path / "a.bin", records, wide=wide)
    first, third = read_waveform(path), read_waveform(path, channel="ch3")
    np.testing.assert_array_equal(all_volts(first), VOLTS)
    np.testing.assert_array_equal(all_volts(third), -VOLTS)
    assert (first.origin.assumed, third.origin.assumed) == (("channel",), ())
    assert first.origin.channels == ("Channel 1", "Channel 3")
    assert (first.origin.instrument, first.origin.serial) == ("UXR0134A", "MY1")
    assert first.segment_times_s == pytest.approx((0, 1e-3, 2e-3))
    with pytest.raises(InputError, match="logic trace"):
        read_waveform(path, channel="EXT")


def test_bin_holes_are_not_numbers(tmp_path):
    record = keysight_record([0.5, 99.999e36, -99.999e30, np.nan, 0.25])
    volts = read_waveform(keysight_bin(tmp_path / "a.bin", [record])).volts()
    np.testing.assert_array_equal(volts, [0.5, np.nan, np.nan, np.nan, 0.25])


def test_bin_average_is_flagged(tmp_path):
    path = keysight_bin(tmp_path / "a.bin", [keysight_record(VOLTS[0], kind=3, count=16)])
    assert read_waveform(path).origin.averages == 16


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"kind": 2}, "peak-detect"), ({"buffer": 2}, "peak-detect"), ({"x_unit": 6}, "FFT")],
)
def test_bin_refusals(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        read_waveform(keysight_bin(tmp_path / "a.bin", [keysight_record(VOLTS[0], **fields)]))


def test_own_wfm_is_refused_by_name(tmp_path):
    (tmp_path / "a.wfm").write_bytes(b"+\x01\x01J" + bytes(100))
    with pytest.raises(InputError, match=r"Keysight's own \.wfm.*\.bin or \.h5"):
        read_waveform(tmp_path / "a.wfm")


def test_h5_segments_are_in_numerical_order(tmp_path):
    codes = np.arange(12 * 40).reshape(12, 40)
    waveform = read_waveform(keysight_h5(tmp_path / "a.h5", codes, compression="gzip"), channel=2)
    np.testing.assert_allclose(all_volts(waveform), codes * 0.002 + 0.1)
    assert waveform.samples.dtype == "i2"
    assert waveform.segment_times_s == pytest.approx(np.arange(12) * 1e-3)
    origin = waveform.origin
    assert (origin.instrument, origin.input_bandwidth_hz) == ("UXR0134A", 13e9)
    assert (origin.interpolated, origin.acquired_sample_rate_hz) == (True, 20e9)


def test_h5_floats_are_volts_already(tmp_path):
    path = keysight_h5(tmp_path / "a.h5", VOLTS[:1], dtype="f4", attributes={"WaveformType": 3})
    waveform = read_waveform(path)
    np.testing.assert_array_equal(waveform.volts(), VOLTS[0])
    assert waveform.origin.averages > 1


@pytest.mark.parametrize(
    ("attributes", "message"),
    [({"WaveformType": 2}, "peak-detect"), ({"XUnits": "Hz"}, "FFT"), ({"NumPoints": 50}, "trunc")],
)
def test_h5_refusals(tmp_path, attributes, message):
    with pytest.raises(InputError, match=message):
        read_waveform(keysight_h5(tmp_path / "a.h5", attributes=attributes))


def test_mat(tmp_path):
    fields = {"XInc": 25e-12, "YInc": 0.002, "YOrg": 0.1, "NumPoints": 40.0}
    channels = {f"Channel_{k + 1}": fields | {"Data": CODES[k].astype("i2")} for k in range(2)}
    savemat(tmp_path / "a.mat", channels | {"Frame": {"Model": "DSOV134A"}})
    waveform = read_waveform(tmp_path / "a.mat", channel="Channel 2")
    np.testing.assert_allclose(waveform.volts(), CODES[1] * 0.002 + 0.1)
    assert (waveform.origin.instrument, waveform.origin.assumed) == ("DSOV134A", ())
