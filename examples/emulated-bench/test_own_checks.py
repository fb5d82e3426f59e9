"""A team's own requirement, which joins the built-in ones in the report."""


def test_production_margin(uwb_scope, uwb_mode, uwb_limits, uwb_record):
    measured = uwb_scope.measure(uwb_mode)
    peak = measured.peak(measured.fm_hz)
    limit = uwb_limits.peak_limit(measured.fm_hz) - 3
    uwb_record.at_most("Peak, with 3 dB for production spread", peak.dbm, limit, "dBm")
