"""Small files in each vendor's layout, written from the layouts and not with the readers' code."""

import io
import json
import struct
import tarfile

import h5py
import numpy as np

CODES = np.random.default_rng(7).integers(-120, 120, (3, 40))
INTERVAL_S = 25e-12


def all_volts(waveform):
    return np.array([waveform.volts(segment) for segment in range(waveform.segments)])


def tek_wfm(path, frames=CODES[:1], *, version=3, order="<", dtype="i2", center=None, patch=()):
    """Scale 0.002 V, offset 0.1 V unless I/Q; frames 1 ms apart, with 4 samples of padding."""
    size = np.dtype(dtype).itemsize
    vertical = 166 if version == 1 else 168
    horizontal = vertical + 2 * (160 if version == 3 else 156)
    time_base = horizontal + 2 * (136 if version == 3 else 132)
    header = bytearray(time_base + 24)
    start, stop, end = 4 * size, (4 + frames.shape[1]) * size, (8 + frames.shape[1]) * size
    triggers = [struct.pack(order + "Iddi", 0, 0, 0.25 + 1e-3 * k, 17 * 10**8) for k in range(9)]
    curve = struct.pack(order + "IIh5I", 0, 0, 0, 0, start, stop, end, end)
    further = len(frames) - 1
    tail = triggers[0] + curve + b"".join(triggers[1 : 1 + further]) + curve * further
    header[:10] = (b"\x0f\x0f" if order == "<" else b"\xf0\xf0") + b":WFM#00%d" % version
    code = ["i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1"].index(dtype)
    for layout, position, *values in [
        ("Bi", 15, size, len(header) + len(tail)),
        ("I", 72, further),
        ("i", 122, 2),
        ("dd4x1s", vertical, 0.002, 0.0 if center else 0.1, b"V"),
        ("ii", vertical + 72, code, 1 if center else 0),
        ("dd4x1s", horizontal, INTERVAL_S, 0.0, b"s"),
        ("Iii", time_base, 1, 1, 0),
        *patch,
    ]:
        struct.pack_into(order + layout, header, position, *values)
    samples = np.pad(frames, ((0, 0), (4, 4)), constant_values=127).astype(order + dtype)
    trailer = b""
    if center:
        trailer = b"tekmeta!" + struct.pack(order + "II4sBI2s", 2, 4, b"note", 1, 2, b"hi")
        trailer += struct.pack(order + "I18sBd", 18, b"IQ_centerFrequency", 3, center)
    path.write_bytes(bytes(header) + tail + samples.tobytes() + bytes(8) + trailer)
    return path


def tek_isf(path, *, dtype=">i2", short=False, mode="Sample", point_format="Y"):
    """volts = (code - 5) * 0.002 + 0.1; unsigned codes are 128 higher."""
    kind = np.dtype(dtype)
    settings = {
        "BYT_N.R": kind.itemsize,
        "BN_F.MT": {"i": "RI", "u": "RP", "f": "FP"}[kind.kind],
        "BYT_O.R": "LSB" if dtype[0] == "<" else "MSB",
        "WFI.D": f'"Ch2, DC coupling, 50mV/div; 40 points, {mode} mode"',
        "NR_P.T": 40,
        "PT_F.MT": point_format,
        "XUN.IT": '"s"',
        "XIN.CR": INTERVAL_S,
        "YUN.IT": '"V"',
        "YMU.LT": "2.0E-3",
        "YOF.F": 133 if kind.kind == "u" else 5,
        "YZE.RO": 0.1,
    }
    spelt = [f"{k.split('.')[0] if short else k.replace('.', '')} {v}" for k, v in settings.items()]
    data = (CODES[0] + 128 * (kind.kind == "u")).astype(kind).tobytes()
    prefix, curve = (":WFMP:", "CURV") if short else (":WFMPRE:", "CURVE")
    path.write_bytes(f"{prefix}{';'.join(spelt)};:{curve} #4{len(data):04}".encode() + data + b"\n")
    return path


def keysight_record(
    values, label="1", *, wide=False, segment=0, kind=1, buffer=1, count=1, x_unit=2
):
    data = np.asarray(values, "u1" if buffer == 6 else "<f4")
    header = struct.pack(
        "<5ifdddii16s16s24s16sdI",
        *(140, kind, 1, len(data), count, 0, 0, INTERVAL_S, 0, x_unit, 1, b"", b""),
        *(b"UXR0134A:MY1", label.encode(), 2.0 + 1e-3 * segment, segment),
    )
    layout = "<ihhq" if wide else "<ihhi"
    sizes = struct.pack(layout, struct.calcsize(layout), buffer, data.itemsize, data.nbytes)
    return header + sizes + data.tobytes()


def keysight_bin(path, records=None, *, wide=False):
    records = records or [keysight_record(CODES[0] / 128, wide=wide)]
    body = b"".join(records)
    layout, version = ("<4sqi", b"AG03") if wide else ("<4sii", b"AG10")
    path.write_bytes(
        struct.pack(layout, version, struct.calcsize(layout) + len(body), len(records)) + body
    )
    return path


def keysight_h5(path, segments=CODES[:1], *, dtype="i2", attributes=(), **storage):
    """Integers are 0.002 V each, above 0.1 V."""
    with h5py.File(path, "w") as file:
        frame = np.dtype([("Model", "S12"), ("Serial", "S12")])
        file["Frame/TheFrame"] = np.array((b"UXR0134A", b"MY1"), frame)
        group = file.create_group("Waveforms/Channel 2")
        group.attrs.update(XInc=INTERVAL_S, YInc=0.002, YOrg=0.1, NumPoints=segments.shape[1])
        group.attrs.update(XUnits=np.bytes_("Second"), YUnits=np.bytes_("Volt"), WaveformType=1)
        group.attrs.update(NumSegments=len(segments), MaxBandwidth=13e9, SavedInterpFactor=2)
        group.attrs.update(dict(attributes))
        for number, row in enumerate(segments, 1):
            name = f"Channel 2 Seg{number}Data" if len(segments) > 1 else "Channel 2Data"
            dataset = group.create_dataset(name, data=row.astype(dtype), **storage)
            dataset.attrs["SegmentedTimeTag"] = 1e-3 * number
    return path


def lecroy_trc(path, segments=CODES[:1], *, order="<", dtype="i2", prefix=True, patch=()):
    """volts = code / 512 - 0.25; segments 1 ms apart."""
    data = segments.astype(order + dtype).tobytes()
    times = [(1e-3 * k, -5e-9) for k in range(len(segments))] if len(segments) > 1 else []
    triggers, user_text = np.array(times, order + "f8").tobytes(), b"note"
    block = bytearray(346)
    for layout, position, *values in [
        ("16s16s", 0, b"WAVEDESC", b"LECROY_2_3"),
        ("hh", 32, dtype == "i2", order == "<"),
        ("7i", 36, 346, len(user_text), 0, len(triggers), 0, 0, len(data)),
        ("16si", 76, b"LECROYWM813Zi", 4711),
        ("9i", 116, segments.size, 0, 0, segments.size - 1, 0, 1, 0, len(segments), 1),
        ("ff", 156, 1 / 512, 0.25),
        ("h2xf", 172, 8, INTERVAL_S),
        ("48s48s", 196, b"V", b"S"),
        ("h", 344, 2),
        *patch,
    ]:
        struct.pack_into(order + layout, block, position, *values)
    whole = bytes(block) + user_text + triggers + data
    path.write_bytes(b"#9%09d" % len(whole) * prefix + whole)
    return path


def _rs_settings(channels, changes):
    return {
        "BaseUnit": "V",
        "SignalResolution": INTERVAL_S,
        "SignalRecordLength": 40,
        "SignalHardwareRecordLength": 45,
        "LeadingSettlingSamples": 3,
        "NofQuantisationLevels": 253,
        "VerticalDivisionCount": 10,
        "VerticalScale": 0.0253,
        "VerticalOffset": 0.1,
        "VerticalPosition": 0,
        "Source": "Ch1Wfm1",
        "MultiChannelExport": "On" if channels > 1 else "Off",
        "MultiChannelExportState": ["On", "Off", "On", "Off"],
        "MultiChannelVerticalScale": [0.0253, 0, 0.253, 0],
        "MultiChannelVerticalOffset": [0.1, 0, 0.5, 0],
        "MultiChannelVerticalPosition": [0, 0, 1, 0],
        "NumberOfAcquisitions": 99,
    } | changes


def rs_bin(path, segments=CODES[:1], *, code=0, channels=1, stamps=False, **changes):
    """CH1 is 0.001 V a code above 0.1 V. CH3 holds the negated codes, 0.01 V each above 0.247 V."""
    settings = _rs_settings(channels, {"TimestampState": f"eRS_ONOFF_{'ON' * stamps}"} | changes)
    props = [
        " ".join(f'I_{i}="{item}"' for i, item in enumerate(v))
        if type(v) is list
        else f'Value="{v}"'
        for v in settings.values()
    ]
    body = "".join(f'<Prop Name="{name}" {p}/>\n' for name, p in zip(settings, props, strict=True))
    path.write_text(
        f'<?xml version="1.0"?>\n<Database><Group Name="ReferenceCurveAttributes">\n{body}'
        "</Group></Database>",
        encoding="utf-8",
    )
    sample = {0: "i1", 1: "<i2", 4: "<f4", 5: "<f8", 6: "<f4"}[code]
    row = np.dtype([("time", "<f8", int(code == 6)), ("values", sample, (channels,))])
    data = struct.pack("<II", code, 45)
    for number, codes in enumerate(segments):
        rows = np.zeros(45, row)
        rows["values"][3:43] = np.column_stack([codes, -codes])[:, :channels]
        data += struct.pack("<d", 1e-3 * number) * stamps + rows.tobytes()
    path.with_suffix(".Wfm.bin").write_bytes(data)
    return path


def rs_csv(path, segments=CODES[:1], *, times=False):
    """CH1 holds the codes / 128 as volts, and CH3 their negatives."""
    settings = _rs_settings(2, {"SignalFormat": "XYDOUBLEFLOAT" if times else "FLOAT"})
    lines = [
        f"{key}:{':'.join(map(str, [len(value), *value] if type(value) is list else [value]))}:\n"
        for key, value in settings.items()
    ]
    path.write_text("CPgReferenceCurveAttributes:SourceType:Source:\n" + "".join(lines), "utf-8")
    volts, axis = segments.ravel() / 128, np.tile(np.arange(40) * INTERVAL_S, len(segments))
    table = np.column_stack([axis, volts, -volts][not times :])
    np.savetxt(path.with_suffix(".Wfm.csv"), table, "%.8g", ",")
    return path


def tar(path, members, tar_format=tarfile.PAX_FORMAT):
    with tarfile.open(path, "w", format=tar_format) as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return path


def iq_tar(path, values=None, *, layout="complex", prolog="", name="x"):
    """`values` is samples × channels × components, at 0.5 V each and centred on 8 GHz."""
    values = CODES[:2].T.astype("<i2")[:, None] if values is None else values
    xml = f"""<?xml version="1.0"?>{prolog}<RS_IQ_TAR_FileFormat><Name>RTP164</Name>
        <Samples>{len(values)}</Samples><Clock unit="Hz">2e+009</Clock><Format>{layout}</Format>
        <DataType>{values.dtype.name}</DataType><ScalingFactor unit="V">0.5</ScalingFactor>
        <NumberOfChannels>{values.shape[1]}</NumberOfChannels><DataFilename>{name}.dat</DataFilename>
        <UserData><A><CenterFrequency unit="Hz">8e9</CenterFrequency></A></UserData>
        </RS_IQ_TAR_FileFormat>"""
    return tar(path, {f"{name}.xml": xml.encode(), f"{name}.dat": values.tobytes()})


def sigmf_meta(datatype="ci16_le", captures=None, **overall):
    fields = {"core:datatype": datatype, "core:sample_rate": 2e9}
    fields |= {f"core:{key}": value for key, value in overall.items()}
    captures = captures or [{"sample_start": 0, "frequency": 8e9}]
    captures = [{f"core:{key}": value for key, value in capture.items()} for capture in captures]
    return json.dumps({"global": fields, "captures": captures}).encode()


def sigmf(path, values=None, **description):
    values = CODES[:2].T.astype("<i2") if values is None else values
    path.with_suffix(".sigmf-data").write_bytes(values.tobytes())
    path.write_bytes(sigmf_meta(**description))
    return path
