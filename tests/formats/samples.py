"""One small, sound file of every format, for tests that then damage it."""

import numpy as np
from scipy.io import savemat

from pytest_uwbcompliance.formats import write_capture
from pytest_uwbcompliance.waveform import Waveform
from tests.formats import writers
from tests.formats.writers import CODES

VARIABLES = {"time": np.arange(40) * 25e-12, "volts": CODES[0] / 128, "model": "X1", "fs": 40e9}
TABLE = np.column_stack([VARIABLES["time"], VARIABLES["volts"]])
TEXT_HEADER = "Model,MSO64\nSample Interval,2.5e-11\nRecord Length,40\nVertical Units,V\nTIME,CH1"
RECORDS = [writers.keysight_record(row / 128, segment=k) for k, row in enumerate(CODES)]

#: By the name of the file that is damaged and then read.
SAMPLES = {
    "frames.wfm": lambda path: writers.tek_wfm(path, CODES),
    "old.wfm": lambda path: writers.tek_wfm(path, version=1, order=">"),
    "iq.wfm": lambda path: writers.tek_wfm(path, center=8e9),
    "a.isf": writers.tek_isf,
    "segments.bin": lambda path: writers.keysight_bin(path, RECORDS),
    "wide.bin": lambda path: writers.keysight_bin(path, wide=True),
    "a.trc": lambda path: writers.lecroy_trc(path, CODES),
    "rs.bin": lambda path: writers.rs_bin(path, CODES, channels=2, stamps=True),
    "rs.Wfm.bin": lambda path: writers.rs_bin(path.with_name("rs.bin"), code=4, stamps=True),
    "rs.csv": writers.rs_csv,
    "rs.Wfm.csv": lambda path: writers.rs_csv(path.with_name("rs.csv"), times=True),
    "a.iq.tar": writers.iq_tar,
    "a.sigmf-meta": writers.sigmf,
    "a.mat": lambda path: savemat(path, {"run": VARIABLES, "z": CODES[0] * 1j}),
    "packed.mat": lambda path: savemat(path, VARIABLES, do_compression=True),
    "a.npy": lambda path: np.save(path, TABLE),
    "a.npz": lambda path: np.savez(path, **VARIABLES),
    "packed.npz": lambda path: np.savez_compressed(path, **VARIABLES),
    "kept.npz": lambda path: write_capture(Waveform(CODES, 40e9, rails=(-127, 127)), path),
    "a.csv": lambda path: np.savetxt(path, TABLE, "%.6e", ",", header=TEXT_HEADER, comments=""),
    "a.h5": lambda path: writers.keysight_h5(path, CODES, compression="gzip"),
}
