# Levels are e.i.r.p.: mean in dBm/MHz, peak in dBm in 50 MHz.
schema: 1
id: EN302065-4
title: ETSI EN 302 065-4, UWB material sensing
rules:
  band_edge: lower_band
  fm: highest_mean
  gating_credit: true
  peak_in_every_band: true
  bandwidth_drop: 10 dB
  min_bandwidth: 50 MHz
mitigations:
  ldc:
    title: low duty cycle (LDC)
    timing:
      - {max_on: 5 ms, max_per_second: 5 %, max_per_hour: 0.5 %, confirmed: true}
      - {min_mean_off: 38 ms, confirmed: false}
    notes:
      - The LDC burst length and shares are those of the Dutch (BWBR0023553) and Norwegian
        (FOR-2012-01-19-77, 2012 text) regulations. The mean pause of 38 ms rests on one
        secondary source and is unconfirmed.
  daa:
    title: detect and avoid (DAA)
  lbt:
    title: listen before talk (LBT)
default_category: non-contact  # the stricter of the two
categories:
  contact: &contact
    source: Norway's FOR-2012-01-19-77 (sections 34a and 34b). Confirmed in this one national law,
      not in the ETSI text.
    confirmed: true
    bands:
      - {from: 0 Hz, to: 1.73 GHz,      mean: -85,   peak: -45}
      - {from: 1.73 GHz, to: 2.2 GHz,   mean: -65,   peak: -25}
      - {from: 2.2 GHz, to: 2.5 GHz,    mean: -50,   peak: -10}
      - {from: 2.5 GHz, to: 2.69 GHz,   mean: -65,   peak: -25}
      - {from: 2.69 GHz, to: 2.7 GHz,   mean: -55,   peak: -15}
      - {from: 2.7 GHz, to: 2.9 GHz,    mean: -70,   peak: -30}
      - {from: 2.9 GHz, to: 3.4 GHz,    mean: -70,   peak: -30}
      - {from: 3.4 GHz, to: 3.8 GHz,    mean: -50,   peak: -10}
      - {from: 3.8 GHz, to: 4.8 GHz,    mean: -50,   peak: -10}
      - {from: 4.8 GHz, to: 5 GHz,      mean: -55,   peak: -15}
      - {from: 5 GHz, to: 5.25 GHz,     mean: -50,   peak: -10}
      - {from: 5.25 GHz, to: 5.65 GHz,  mean: -50,   peak: -10}
      - {from: 5.65 GHz, to: 5.725 GHz, mean: -50,   peak: -10}
      - {from: 5.725 GHz, to: 6 GHz,    mean: -50,   peak: -10}
      - {from: 6 GHz, to: 8.5 GHz,      mean: -41.3, peak: 0}
      - {from: 8.5 GHz, to: 9 GHz,      mean: -65,   peak: -25}
      - {from: 9 GHz, to: 10.6 GHz,     mean: -65,   peak: -25}
      - {from: 10.6 GHz,                mean: -85,   peak: -45}
    permitted_ranges:
      - {from: 2.2 GHz, to: 8.5 GHz}
    relaxations:
      - {from: 1.215 GHz, to: 1.73 GHz, mean: -70, needs: lbt}
      - {from: 2.5 GHz, to: 2.69 GHz, mean: -50, peak: -10, needs: lbt}
      - {from: 2.7 GHz, to: 3.4 GHz, mean: -50, peak: -10, needs: lbt}
      - {from: 3.1 GHz, to: 4.8 GHz, mean: -41.3, peak: 0, needs: ldc or daa}
      - {from: 8.5 GHz, to: 9 GHz, mean: -41.3, peak: 0, opens_range: true, needs: daa}
    duty_limits:
      - ranges:
          - {from: 2.69 GHz, to: 2.7 GHz}
          - {from: 3.4 GHz, to: 3.8 GHz}
          - {from: 4.8 GHz, to: 5 GHz}
        max_per_second: 10 %
        confirmed: true
    declared:
      - The sensor transmits only in contact with the material under investigation.
  non-contact:
    <<: *contact
    bands:
      - {from: 0 Hz, to: 1.73 GHz,      mean: -85,   peak: -60}
      - {from: 1.73 GHz, to: 2.2 GHz,   mean: -70,   peak: -45}
      - {from: 2.2 GHz, to: 2.5 GHz,    mean: -50,   peak: -25}
      - {from: 2.5 GHz, to: 2.69 GHz,   mean: -65,   peak: -40}
      - {from: 2.69 GHz, to: 2.7 GHz,   mean: -70,   peak: -45}
      - {from: 2.7 GHz, to: 2.9 GHz,    mean: -70,   peak: -45}
      - {from: 2.9 GHz, to: 3.4 GHz,    mean: -70,   peak: -45}
      - {from: 3.4 GHz, to: 3.8 GHz,    mean: -70,   peak: -45}
      - {from: 3.8 GHz, to: 4.8 GHz,    mean: -50,   peak: -25}
      - {from: 4.8 GHz, to: 5 GHz,      mean: -55,   peak: -30}
      - {from: 5 GHz, to: 5.25 GHz,     mean: -55,   peak: -30}
      - {from: 5.25 GHz, to: 5.65 GHz,  mean: -50,   peak: -25}
      - {from: 5.65 GHz, to: 5.725 GHz, mean: -65,   peak: -40}
      - {from: 5.725 GHz, to: 6 GHz,    mean: -60,   peak: -35}
      - {from: 6 GHz, to: 8.5 GHz,      mean: -41.3, peak: 0}
      - {from: 8.5 GHz, to: 9 GHz,      mean: -65,   peak: -25}
      - {from: 9 GHz, to: 10.6 GHz,     mean: -65,   peak: -25}
      - {from: 10.6 GHz,                mean: -85,   peak: -45}
    declared:
      - The sensor transmits only when it is near the material and aimed at it.
declared:
  - The device is not a fixed outdoor installation, if it uses 6 to 8.5 GHz or relies on LDC or DAA.
not_tested:
  - Total radiated density of a device that is not fixed, 10 dB under the limit in 2.5 to 2.69 and
    4.8 to 5 GHz and 5 dB under it in 3.4 to 3.8 GHz.
  - Total radiated density of at most -65 dBm/MHz in 2.69 to 2.7 and 4.8 to 5 GHz.
  - Receiver requirements, such as spurious emissions and interferer handling.
  - Emissions from the device's other radios and its digital circuits.
notes:
  - No ETSI text was read. Levels come from the laws that the standard implements, so check
    them against the edition that you cite.
  - The law asks for a bandwidth over 50 MHz and names no level. Taking it 10 dB under the
    maximum, and asking that it lie inside one permitted range, is recalled and unconfirmed.
  - The law names no operating range for these devices. The range of 2.2 to 8.5 GHz is recalled
    and unconfirmed.
  - These are the tables now in force. The 2014 rules had others, which the 2016 edition of the
    standard probably follows.
  - The law lets a material sensor meet the generic limits (EN302065-1) instead.
