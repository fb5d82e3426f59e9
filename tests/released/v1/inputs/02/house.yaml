schema: 1
id: House-1
title: House limits for tags
rules:
  band_edge: lower_band
  fm: highest_mean
  gating_credit: true
  peak_in_every_band: true
  bandwidth_drop: 10 dB
  min_bandwidth: 500 MHz
mitigations:
  ldc:
    title: low duty cycle
    timing:
      - {max_on: 4 ms, max_per_second: 4 %, confirmed: true}
default_category: tag
categories:
  tag:
    source: Design rules, revision C
    confirmed: true
    bands:
      - {from: 0 Hz, to: 1 GHz, mean: none, peak: none}
      - {from: 1 GHz, to: 6 GHz, mean: -72, peak: -32}
      - {from: 6 GHz, to: 8.5 GHz, mean: -43.3, peak: -2}
      - {from: 8.5 GHz, mean: -67, peak: -27}
    permitted_ranges:
      - {from: 6 GHz, to: 8.5 GHz}
    relaxations:
      - {from: 3.1 GHz, to: 4.8 GHz, mean: -43.3, peak: -2, opens_range: true, needs: ldc}
    declared:
      - The tag is never fixed outdoors.
