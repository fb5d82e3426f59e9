# Levels are e.i.r.p.: mean in dBm/MHz, peak in dBm in 50 MHz.
schema: 1
id: RSS-220
title: ISED RSS-220, UWB communication devices in Canada
rules:
  band_edge: tighter
  fm: highest_peak
  gating_credit: false
  peak_in_every_band: false
  bandwidth_drop: 10 dB
  min_bandwidth: 500 MHz
  min_fractional_bandwidth: 0.2
default_category: hand-held  # the stricter of the two
categories:
  indoor:
    source: Recalled from RSS-220. No text with these values was found.
    confirmed: false
    bands:
      - {from: 0 Hz, to: 960 MHz,       mean: none,  peak: none}
      - {from: 960 MHz, to: 1610 MHz,   mean: -75.3, peak: 0}
      - {from: 1610 MHz, to: 4750 MHz,  mean: -70,   peak: 0}
      - {from: 4750 MHz, to: 10600 MHz, mean: -41.3, peak: 0}
      - {from: 10600 MHz,               mean: -51.3, peak: 0}
    permitted_ranges:
      - {from: 3100 MHz, to: 10600 MHz}
    declared:
      - The device can operate only indoors.
  hand-held:
    source: Recalled from RSS-220. No text with these values was found.
    confirmed: false
    bands:
      - {from: 0 Hz, to: 960 MHz,       mean: none,  peak: none}
      - {from: 960 MHz, to: 1610 MHz,   mean: -75.3, peak: 0}
      - {from: 1610 MHz, to: 4750 MHz,  mean: -70,   peak: 0}
      - {from: 4750 MHz, to: 10600 MHz, mean: -41.3, peak: 0}
      - {from: 10600 MHz,               mean: -61.3, peak: 0}
    permitted_ranges:
      - {from: 3100 MHz, to: 10600 MHz}
    declared:
      - The device is hand-held.
not_tested:
  - Emissions up to 960 MHz.
  - The GPS bands, 1164 to 1240 and 1559 to 1610 MHz, at -85.3 dBm in an RBW of 1 kHz or more.
  - Any rule on ceasing transmission when no receiver answers.
notes:
  - The range of 3.1 to 10.6 GHz comes from a secondary source. The rules for bandwidth, fM, gating
    and band edges are taken to be the FCC's, which is unconfirmed.
