# Levels are e.i.r.p.: mean in dBm/MHz, peak in dBm in 50 MHz.
schema: 1
id: FCC15.519
title: FCC 47 CFR 15.519, hand-held UWB systems
rules:
  band_edge: tighter
  fm: highest_peak
  gating_credit: false
  peak_in_every_band: false
  bandwidth_drop: 10 dB
  min_bandwidth: 500 MHz
  min_fractional_bandwidth: 0.2
default_category: hand-held
categories:
  hand-held:
    source: 47 CFR 15.519, with the definitions of 15.503 and the method of 15.521, confirmed in
      unofficial copies of the rules.
    confirmed: true
    bands:
      - {from: 0 Hz, to: 960 MHz,       mean: none,  peak: none}
      - {from: 960 MHz, to: 1610 MHz,   mean: -75.3, peak: 0}
      - {from: 1610 MHz, to: 1990 MHz,  mean: -63.3, peak: 0}
      - {from: 1990 MHz, to: 3100 MHz,  mean: -61.3, peak: 0}
      - {from: 3100 MHz, to: 10600 MHz, mean: -41.3, peak: 0}
      - {from: 10600 MHz,               mean: -61.3, peak: 0}
    permitted_ranges:
      - {from: 3100 MHz, to: 10600 MHz}
    declared:
      - The device is hand-held and uses no fixed outdoor antenna.
      - It is not used in a toy, or on board an aircraft, a ship or a satellite.
not_tested:
  - Emissions up to 960 MHz, where 47 CFR 15.209 applies.
  - The GPS bands, 1164 to 1240 and 1559 to 1610 MHz, at -85.3 dBm in an RBW of 1 kHz or more.
  - That the device stops within 10 s unless a receiver acknowledges it, and again every 10 s.
