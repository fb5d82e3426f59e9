import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.formats.time_axis import timing_of

RATES = st.sampled_from([998.4e6, 1e9, 10e9, 12.5e9, 20e9, 32e9, 40e9, 50e9, 80e9, 256e9])


def printed(times, form):
    return np.array([float(form % time) for time in times])


@given(
    rate=RATES,
    count=st.integers(2000, 6000),
    lead=st.floats(0, 1),
    form=st.sampled_from(["%.3e", "%.4e", "%.6e", "%.9g", "%.10f", "%.12f", "%.17g"]),
)
@example(rate=1e9, count=2024, lead=0.171875, form="%.3e")
@example(rate=50e9, count=4419, lead=0.06504800407854706, form="%.3e")
def test_rounded_times_give_the_rate(rate, count, lead, form):
    times = printed((np.arange(count) - lead * count) / rate, form)
    # Times in whole nanoseconds at 998.4 MS/s are those of 1 GS/s with samples missing.
    if (rate, form) == (998.4e6, "%.3e"):
        assert timing_of(times, stated_s=1 / rate).sample_rate == pytest.approx(rate)
    else:
        assert timing_of(times).sample_rate == pytest.approx(rate, rel=1e-6)


@given(
    rate=RATES,
    count=st.integers(20, 5000),
    place=st.floats(0.06, 0.9),
    form=st.sampled_from(["%.5e", "%.9g", "%.12f"]),
    fault=st.sampled_from(["missing", "repeated", "swapped"]),
    stated=st.booleans(),
)
def test_one_wrong_row_is_found(rate, count, place, form, fault, stated):
    rows, at = list(range(count)), int(place * count)
    rows[at : at + 2] = {
        "missing": [at + 1],
        "repeated": [at, at, at + 1],
        "swapped": [at + 1, at],
    }[fault]
    with pytest.raises(InputError, match="uneven or has a gap"):
        timing_of(printed(np.array(rows) / rate, form), stated_s=1 / rate if stated else None)


def test_gap_in_coarse_times_is_found_and_the_blind_spot_noted():
    times = printed(np.arange(30_000) / 40e9, "%.3e")
    assert "4 sample intervals" in timing_of(times).notes[0]
    with pytest.raises(InputError, match="gap"):
        timing_of(np.delete(times, 20_000))


def test_float32_times():
    times = (np.arange(100_000) / 40e9 + 1e-4).astype("f4")
    assert timing_of(times).sample_rate == 40e9
    assert timing_of(printed(times, "%.8e")).sample_rate == 40e9


def test_drifting_step_is_uneven():
    with pytest.raises(InputError, match="uneven"):
        timing_of(np.cumsum(np.linspace(25e-12, 25.1e-12, 1000)))


@pytest.mark.parametrize(
    ("times", "message"),
    [([1e-9], "single"), ([0, 0, 0], "does not rise"), ([0, np.nan, 2], "sample 2 is not")],
)
def test_no_axis_at_all(times, message):
    with pytest.raises(InputError, match=message):
        timing_of(np.array(times, float))
