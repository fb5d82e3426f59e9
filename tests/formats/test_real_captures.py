"""Files saved by real instruments, against values that other readers gave for them."""

import json

import numpy as np
import pytest

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.formats import read_waveform

FORMATS = [
    "keysight_bin",
    "keysight_csv",
    "keysight_h5",
    "keysight_wfm",
    "lecroy_trc",
    "lecroy_txt",
    "mat",
    "raw_iq",
    "rs_bin",
    "rs_csv",
    "rs_iqtar",
    "tek_csv",
    "tek_isf",
    "tek_wfm",
]
REFUSALS = {
    "keysight_wfm": r"Keysight's own \.wfm.*\.bin or \.h5",
    "lecroy_trc": "truncated",
    "rs_csv": "raw bytes",
    "tek_isf": "peak-detect or envelope",
    "tek_wfm": "logic trace",
}


def assert_values(waveform, expected):
    volts = np.array([waveform.volts(segment) for segment in range(waveform.segments)])
    first = np.array(expected["first"])
    if waveform.is_iq:
        first = first @ [1, 1j]
    level = np.abs(volts) if waveform.is_iq else volts
    tolerance = 1e-6 * max(abs(expected["vmin"]), abs(expected["vmax"]))
    assert waveform.length == expected["samples"]
    np.testing.assert_allclose(volts[0, : len(first)], first, rtol=0, atol=tolerance)
    assert [level.min(), level.max(), level.mean()] == pytest.approx(
        [expected["vmin"], expected["vmax"], expected["vmean"]], rel=0, abs=tolerance
    )


@pytest.mark.parametrize("name", FORMATS)
def test_manifest(real_captures, name):
    manifest = json.loads((real_captures / "manifest.json").read_text(encoding="utf-8"))
    entries = [entry for entry in manifest if entry["format"] == name]
    assert entries
    for entry in entries:
        halves = [entry["file"], *([entry["companion"]["file"]] if "companion" in entry else [])]
        for half in halves:
            path = real_captures / half
            if entry["expect"] == "reject":
                with pytest.raises(InputError, match=REFUSALS[name]):
                    read_waveform(path)
                continue
            options = {"sample_rate": 998.4e6} if name == "raw_iq" else {}
            waveform = read_waveform(path, **options)
            assert_values(waveform, entry)
            assert waveform.segments == entry["segments"]
            assert waveform.is_iq == entry.get("complex", False)
            assert 1 / waveform.sample_rate == pytest.approx(entry["dt"], rel=1e-7, abs=0)
            assert set(waveform.origin.files) == {real_captures / file for file in halves}
            if "center_frequency" in entry:
                assert waveform.center_frequency == entry["center_frequency"]
            for channel, expected in entry.get("channels", {}).items():
                chosen = read_waveform(path, channel=channel)
                assert_values(chosen, expected)
                assert chosen.sample_rate == pytest.approx(waveform.sample_rate)
                assert (waveform.origin.assumed, chosen.origin.assumed) == (("channel",), ())


@pytest.mark.parametrize(
    ("file", "facts"),
    [
        (
            "keysight_h5/infiniium_Sinusoid_5g_125m.h5",
            {
                "instrument": "N8900A",
                "serial": "AT79587422",
                "input_bandwidth_hz": pytest.approx(62e9),
                "interpolated": True,
                "acquired_sample_rate_hz": pytest.approx(160e9),
            },
        ),
        ("mat/infiniium_Sinusoid_5g_125m.mat", {"instrument": "N8900A", "channel": "Channel_1"}),
        (
            "keysight_csv/infiniium_Sinusoid_5g_125m_scalefactors.csv",
            {"serial": "AT79587422", "input_bandwidth_hz": 62e9, "interpolated": True},
        ),
        ("keysight_bin/singond_perioda00001.bin", {"instrument": "DSOS204A", "averages": 256}),
        ("keysight_bin/dsox1102g_digital.bin", {"channels": ("1",), "assumed": ()}),
        ("tek_csv/tds_F0000CH1.CSV", {"instrument": "TBS1072B", "channel": "CH1"}),
        ("tek_isf/justengel_T0000CH1.ISF", {"channel": "Ch1", "input_bandwidth_hz": 100e6}),
        ("mat/tm_iq_waveform.mat", {"instrument": "MSO64", "assumed": ("iq",)}),
        ("lecroy_trc/lobis_pulse.trc", {"instrument": "LECROYWR64Xi-A", "channel": "C2"}),
        ("lecroy_txt/wr640zi_C2Trace00000.txt", {"instrument": "LECROYWR640Zi"}),
        ("rs_iqtar/FromFSW_1ch_WithPreview.iq.tar", {"instrument": "FSW-26"}),
    ],
)
def test_what_the_file_says_of_itself(real_captures, file, facts):
    origin = read_waveform(real_captures / file).origin
    assert {name: getattr(origin, name) for name in facts} == facts


def test_spectra_among_matlab_variables_are_not_channels(real_captures):
    path = real_captures / "mat/uwb_SIRADEL_08-07-31_P001.mat"
    assert len(read_waveform(path).origin.channels) == 5 + 4 + 5
    with pytest.raises(InputError, match="spectrum"):
        read_waveform(path, channel="DECONV_DATA.FREQ_DOMAIN.CH1")
