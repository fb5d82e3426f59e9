import tarfile

import numpy as np
import pytest

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.formats import read_waveform
from tests.formats.writers import CODES, all_volts, iq_tar, rs_bin, rs_csv, tar


@pytest.mark.parametrize("code", [0, 1, 4, 5, 6])
@pytest.mark.parametrize("stamps", [False, True])
def test_bin_channels_and_segments(tmp_path, code, stamps):
    path = rs_bin(tmp_path / "a.b.bin", CODES, code=code, channels=2, stamps=stamps)
    first = read_waveform(path)
    third = read_waveform(tmp_path / "a.b.Wfm.bin", channel="3")
    is_raw = code in (0, 1)
    np.testing.assert_allclose(
        all_volts(first), CODES * 0.001 + 0.1 if is_raw else CODES, atol=1e-9
    )
    np.testing.assert_allclose(all_volts(third), 0.247 - CODES * 0.01 if is_raw else -CODES)
    assert first.origin.channels == ("CH1", "CH3")
    assert first.origin.files == third.origin.files == (path, tmp_path / "a.b.Wfm.bin")
    assert first.segment_times_s == ((0, 1e-3, 2e-3) if stamps else None)


def test_other_half_is_found_in_any_case_or_named(tmp_path):
    path = rs_bin(tmp_path / "a.bin")
    (tmp_path / "a.Wfm.bin").rename(tmp_path / "A.WFM.BIN")
    assert read_waveform(path).length == 40
    path.unlink()
    with pytest.raises(InputError, match=r"A\.BIN is missing"):
        read_waveform(tmp_path / "A.WFM.BIN")


def test_average_is_flagged(tmp_path):
    path = rs_bin(tmp_path / "a.bin", TraceArithmetics="eRS_TRACE_ARITHMETICS_AVERAGE")
    assert read_waveform(path).origin.averages > 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"DecimationMode": "eRS_DECIMATION_MODE_PEAK_DETECT"}, "peak-detect"),
        ({"InterleavedTraceCount": 2}, "peak-detect"),
        ({"SourceType": "eRS_SIGNAL_SOURCE_TYPE_SPECTRUM"}, "FFT"),
        ({"BaseUnit": "eRS_UNIT_LEVEL_DBM"}, "DBM"),
        ({"SignalHardwareRecordLength": 4000}, "same export"),
    ],
)
def test_bin_refusals(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_waveform(rs_bin(tmp_path / "a.bin", **changes))


@pytest.mark.parametrize("times", [False, True])
@pytest.mark.parametrize("half", ["a.csv", "a.Wfm.csv"])
def test_csv(tmp_path, times, half):
    rs_csv(tmp_path / "a.csv", CODES, times=times)
    waveform = read_waveform(tmp_path / half, channel="CH3")
    np.testing.assert_array_equal(all_volts(waveform), -CODES / 128)
    assert waveform.sample_rate == 40e9


def test_csv_cut_short_is_refused(tmp_path):
    path, data = rs_csv(tmp_path / "a.csv", CODES), tmp_path / "a.Wfm.csv"
    data.write_bytes(b"\n".join(data.read_bytes().splitlines()[:100]))
    with pytest.raises(InputError, match="promises 120 rows and it holds 100"):
        read_waveform(path)


@pytest.mark.parametrize("dtype", ["i1", "<i2", "<i4", "<f4", "<f8"])
def test_iq_tar_interleaves_its_channels(tmp_path, dtype):
    values = np.stack([CODES[:2].T, CODES[1:].T], axis=1).astype(dtype)
    path = iq_tar(tmp_path / "a.iq.tar", values, name="long" * 40)
    waveform = read_waveform(path, channel=2, iq="peak")
    np.testing.assert_array_equal(waveform.volts(), 0.5 * (CODES[1] + 1j * CODES[2]))
    assert (waveform.sample_rate, waveform.center_frequency) == (2e9, 8e9)
    assert waveform.origin.assumed == ()
    assert list(tmp_path.iterdir()) == [path]


def test_iq_tar_real_and_polar(tmp_path):
    real = iq_tar(tmp_path / "r.iq.tar", CODES[0].astype("<f4")[:, None, None], layout="real")
    np.testing.assert_array_equal(read_waveform(real).volts(), 0.5 * CODES[0])
    polar = iq_tar(tmp_path / "p.iq.tar", np.array([[[2, 0]], [[4, np.pi / 2]]]), layout="polar")
    np.testing.assert_allclose(read_waveform(polar).volts(), [1, 2j], atol=1e-15)


def test_xml_entities_are_refused(tmp_path):
    path = iq_tar(tmp_path / "a.iq.tar", prolog='<!DOCTYPE a [<!ENTITY b "c">]>')
    with pytest.raises(InputError, match="document type"):
        read_waveform(path)


def test_archive_limits(tmp_path):
    with pytest.raises(InputError, match="1000 archive members"):
        read_waveform(tar(tmp_path / "a.iq.tar", {str(k): b"" for k in range(1001)}))
    with pytest.raises(InputError, match="32 levels of nesting"):
        read_waveform(tar(tmp_path / "b.iq.tar", {"a.xml": b"<a>" * 100_000}))


def test_linked_member_is_not_followed(tmp_path):
    with tarfile.open(iq_tar(tmp_path / "a.iq.tar")) as whole:
        xml, samples = (whole.extractfile(name).read() for name in ("x.xml", "x.dat"))
    (tmp_path / "outside").write_bytes(samples)
    link = tarfile.TarInfo("x.dat")
    link.type, link.linkname = tarfile.SYMTYPE, "outside"
    with tarfile.open(tar(tmp_path / "b.iq.tar", {"x.xml": xml}), "a") as archive:
        archive.addfile(link)
    with pytest.raises(InputError, match="lacks its samples"):
        read_waveform(tmp_path / "b.iq.tar")
