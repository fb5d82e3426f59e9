"""Files written by Tektronix's own library read back equal."""

import numpy as np
import pytest

from pytest_uwbcompliance.formats import read_waveform
from tests.formats.writers import CODES, all_volts

tek = pytest.importorskip("tm_data_types", reason="needs the package tm_data_types")


def one_series_of_each_layout():
    from tm_data_types.helpers.instrument_series import InstrumentSeries

    return {(s.value.version, s.value.byte_order): s for s in InstrumentSeries}.values()


@pytest.mark.parametrize("series", one_series_of_each_layout(), ids=lambda series: series.name)
@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "f4", "f8"])
def test_analog(tmp_path, series, dtype):
    written = tek.AnalogWaveform()
    written.y_axis_values = CODES[0].astype(dtype)
    written.y_axis_spacing, written.y_axis_offset, written.x_axis_spacing = 0.002, 0.1, 25e-12
    tek.write_file(str(tmp_path / "a.wfm"), written, series)
    waveform = read_waveform(tmp_path / "a.wfm")
    np.testing.assert_allclose(waveform.volts(), CODES[0] * 0.002 + 0.1, atol=1e-12)
    assert waveform.sample_rate == 40e9


def test_iq(tmp_path):
    written = tek.IQWaveform()
    written.meta_info = tek.IQWaveformMetaInfo(
        iq_center_frequency=8e9,
        iq_fft_length=16.0,
        iq_resolution_bandwidth=1e6,
        iq_span=1e9,
        iq_window_type="Blackharris",
    )
    written.interleaved_iq_axis_values = CODES[0].astype("i2")
    written.iq_axis_spacing, written.x_axis_spacing = 0.002, 25e-12
    tek.write_file(str(tmp_path / "a.wfm"), written)
    waveform = read_waveform(tmp_path / "a.wfm")
    # Version 0.6 writes the scale where the offset belongs, so the offset is the one it reads back.
    volts = CODES[0] * 0.002 + tek.read_file(str(tmp_path / "a.wfm")).iq_axis_offset
    np.testing.assert_allclose(waveform.volts(), volts[::2] + 1j * volts[1::2], atol=1e-12)
    assert waveform.center_frequency == 8e9


@pytest.mark.parametrize("padding", [0, 16])
def test_fastframe(tmp_path, padding):
    written = tek.FastFrameAnalogWaveform.create_fastframe(
        *CODES.shape, precharge_length=padding, postcharge_length=padding
    )
    written.y_axis_spacing, written.x_axis_spacing = 0.002, 25e-12
    for index, codes in enumerate(CODES):
        written.fill_frame(index, codes.astype("i2"))
    tek.write_file(str(tmp_path / "a.wfm"), written)
    np.testing.assert_allclose(all_volts(read_waveform(tmp_path / "a.wfm")), CODES * 0.002)
