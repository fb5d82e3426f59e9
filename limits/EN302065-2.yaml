# Levels are e.i.r.p.: mean in dBm/MHz, peak in dBm in 50 MHz.
schema: 1
id: EN302065-2
title: ETSI EN 302 065-2, UWB location tracking
rules:
  band_edge: lower_band
  fm: highest_mean
  gating_credit: true
  peak_in_every_band: true
  bandwidth_drop: 10 dB
  min_bandwidth: 50 MHz
mitigations:
  ldc:
    title: low duty cycle (LDC)  # accepted, but no table here gives credit for it
  daa:
    title: detect and avoid (DAA)
default_category: LT1
categories:
  LT1:
    source: Decision (EU) 2019/785, annex table 2. The UK's SI 2015/591 (regulation 10), the Dutch
      BWBR0036378 (annex 12) and Norway's FOR-2012-01-19-77 (section 31b) agree. Confirmed in these
      laws, not in the ETSI text.
    confirmed: true
    bands:
      - {from: 0 Hz, to: 1.6 GHz,    mean: -90,   peak: -50}
      - {from: 1.6 GHz, to: 2.7 GHz, mean: -85,   peak: -45}
      - {from: 2.7 GHz, to: 3.4 GHz, mean: -70,   peak: -36}
      - {from: 3.4 GHz, to: 3.8 GHz, mean: -80,   peak: -40}
      - {from: 3.8 GHz, to: 6 GHz,   mean: -70,   peak: -30}
      - {from: 6 GHz, to: 8.5 GHz,   mean: -41.3, peak: 0}
      - {from: 8.5 GHz, to: 9 GHz,   mean: -65,   peak: -25}
      - {from: 9 GHz, to: 10.6 GHz,  mean: -65,   peak: -25}
      - {from: 10.6 GHz,             mean: -85,   peak: -45}
    permitted_ranges:
      - {from: 6 GHz, to: 8.5 GHz}
    relaxations:
      - {from: 8.5 GHz, to: 9 GHz, mean: -41.3, peak: 0, opens_range: true, needs: daa}
    declared:
      - The device is mobile or is fixed indoors, and is not on an aircraft.
  LT2:
    source: Recalled from ECC/REC/(11)09. No text with these values was found.
    confirmed: false
    bands:
      - {from: 0 Hz, to: 1.6 GHz,     mean: -90,   peak: -50}
      - {from: 1.6 GHz, to: 2.7 GHz,  mean: -85,   peak: -45}
      - {from: 2.7 GHz, to: 3.1 GHz,  mean: -70,   peak: -36}
      - {from: 3.1 GHz, to: 3.4 GHz,  mean: -70,   peak: -36}
      - {from: 3.4 GHz, to: 4.2 GHz,  mean: -41.3, peak: 0}
      - {from: 4.2 GHz, to: 4.8 GHz,  mean: -41.3, peak: 0}
      - {from: 4.8 GHz, to: 10.6 GHz, mean: -70,   peak: -30}
      - {from: 10.6 GHz,              mean: -85,   peak: -45}
    permitted_ranges:
      - {from: 3.4 GHz, to: 4.8 GHz}
    relaxations:
      - {from: 3.1 GHz, to: 3.4 GHz, mean: -41.3, peak: 0, opens_range: true, needs: daa}
    duty_limits:
      - {ranges: [{from: 3.1 GHz, to: 4.8 GHz}],
         max_on: 25 ms, max_per_second: 5 %, confirmed: false}
    declared:
      - The site is licensed, in a country that offers LT2.
      - A fixed outdoor terminal keeps to -47.3 dBm/MHz in 4.2 to 4.4 GHz from 30 degrees above
        the horizon (recalled).
    not_tested:
      - A limit of 1.5 % per minute, recalled for some kinds of terminal.
  LAES:
    source: Recalled from ECC/REC/(11)10. No text with these values was found.
    confirmed: false
    bands:
      - {from: 0 Hz, to: 1.6 GHz,     mean: -90,   peak: -50}
      - {from: 1.6 GHz, to: 2.7 GHz,  mean: -85,   peak: -45}
      - {from: 2.7 GHz, to: 3.1 GHz,  mean: -70,   peak: -36}
      - {from: 3.1 GHz, to: 3.4 GHz,  mean: -70,   peak: -36}
      - {from: 3.4 GHz, to: 4.2 GHz,  mean: -21.3, peak: 20}
      - {from: 4.2 GHz, to: 4.8 GHz,  mean: -41.3, peak: 0}
      - {from: 4.8 GHz, to: 10.6 GHz, mean: -70,   peak: -30}
      - {from: 10.6 GHz,              mean: -85,   peak: -45}
    permitted_ranges:
      - {from: 3.4 GHz, to: 4.8 GHz}
    relaxations:
      - {from: 3.1 GHz, to: 3.4 GHz, mean: -41.3, peak: 0, opens_range: true, needs: daa}
    duty_limits:
      - {ranges: [{from: 3.1 GHz, to: 4.8 GHz}], max_per_second: 5 %, confirmed: false}
    declared:
      - The device is used by emergency services.
not_tested:
  - Receiver requirements, such as spurious emissions and interferer handling.
  - Emissions from the device's other radios and its digital circuits.
notes:
  - No ETSI text was read. Levels come from the laws that the standard implements, so check
    them against the edition that you cite.
  - The law asks for a bandwidth over 50 MHz and names no level. Taking it 10 dB under the
    maximum, and asking that it lie inside one permitted range, is recalled and unconfirmed.
