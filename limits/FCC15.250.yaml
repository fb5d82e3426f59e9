# Levels are e.i.r.p.: mean in dBm/MHz, peak in dBm in 50 MHz.
schema: 1
id: FCC15.250
title: FCC 47 CFR 15.250, wideband systems in 5925 to 7250 MHz
rules:
  band_edge: tighter
  fm: highest_peak
  gating_credit: true
  peak_in_every_band: false
  peak_window_inside_range: true
  bandwidth_drop: 10 dB
  min_bandwidth: 50 MHz
default_category: wideband
categories:
  wideband:
    source: 47 CFR 15.250, confirmed in an unofficial copy of the rules.
    confirmed: true
    bands:
      - {from: 0 Hz, to: 960 MHz,       mean: none,  peak: none}
      - {from: 960 MHz, to: 1610 MHz,   mean: -75.3, peak: 0}
      - {from: 1610 MHz, to: 1990 MHz,  mean: -63.3, peak: 0}
      - {from: 1990 MHz, to: 3100 MHz,  mean: -61.3, peak: 0}
      - {from: 3100 MHz, to: 5925 MHz,  mean: -51.3, peak: 0}
      - {from: 5925 MHz, to: 7250 MHz,  mean: -41.3, peak: 0}
      - {from: 7250 MHz, to: 10600 MHz, mean: -51.3, peak: 0}
      - {from: 10600 MHz,               mean: -61.3, peak: 0}
    permitted_ranges:
      - {from: 5925 MHz, to: 7250 MHz}
not_tested:
  - Emissions up to 960 MHz, where 47 CFR 15.209 applies.
  - The GPS bands, 1164 to 1240 and 1559 to 1610 MHz, at -85.3 dBm in an RBW of 1 kHz or more.
  - That the bandwidth stays inside the range at temperatures and supplies other than those tested.
notes:
  - The tighter limit is applied at a band edge, as 15.521(d) asks of UWB devices.
