schema: '1'
lab:
  name: Laboratorium Przykładowe
  address: ul. Źródlana 1, Łódź
customer:
  name: Παράδειγμα Α.Ε.
environment:
  temperature: 23 °C
  humidity: 45 %
equipment:
- name: Oscilloscope
  serial: '0042'
  calibrated: '2025-03-31'
  calibration_due: '2026-03-31'
deviations:
- The record is 1 µs long.
path:
  setup: conducted
  dut_antenna_gain: 1 dBi
  elements:
  - name: Cable
    loss: inputs/01/cable.csv
uncertainty:
  contributions:
  - name: Scope gain
    value: 0.5 dB
    distribution: rectangular
decision_rule: non_binary
limit_files:
- inputs/02/house.yaml
conditions:
  cold:
    temperature: -20 °C
  hot:
    temperature: 55 °C
duts:
  sample:
    description: One simulated pulse
    serial: '0001'
    firmware: '1.10'
    category: []
    mitigations: []
    modes:
      ch5:
        channel: 5
        analyser_peaks:
          10 MHz: -18.5 dBm
        captures:
          cold: captures/01-ch5-cold.npz
          hot: captures/02-ch5-hot.npz
