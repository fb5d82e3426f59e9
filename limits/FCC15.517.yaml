# Levels are e.i.r.p.: mean in dBm/MHz, peak in dBm in 50 MHz.
schema: 1
id: FCC15.517
title: FCC 47 CFR 15.517, indoor UWB systems
rules:
  band_edge: tighter
  fm: highest_peak
  gating_credit: false
  peak_in_every_band: false
  bandwidth_drop: 10 dB
  min_bandwidth: 500 MHz
  min_fractional_bandwidth: 0.2
default_category: indoor
categories:
  indoor:
    source: 47 CFR 15.517, with the definitions of 15.503 and the method of 15.521, confirmed in
      unofficial copies of the rules.
    confirmed: true
    bands:
      - {from: 0 Hz, to: 960 MHz,       mean: none,  peak: none}
      - {from: 960 MHz, to: 1610 MHz,   mean: -75.3, peak: 0}
      - {from: 1610 MHz, to: 1990 MHz,  mean: -53.3, peak: 0}
      - {from: 1990 MHz, to: 3100 MHz,  mean: -51.3, peak: 0}
      - {from: 3100 MHz, to: 10600 MHz, mean: -41.3, peak: 0}
      - {from: 10600 MHz,               mean: -51.3, peak: 0}
    permitted_ranges:
      - {from: 3100 MHz, to: 10600 MHz}
    declared:
      - The device can operate only indoors.
      - It is not used in a toy, or on board an aircraft, a ship or a satellite.
not_tested:
  - Emissions up to 960 MHz, where 47 CFR 15.209 applies.
  - The GPS bands, 1164 to 1240 and 1559 to 1610 MHz, at -85.3 dBm in an RBW of 1 kHz or more.
