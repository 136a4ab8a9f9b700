id: trc_rail_voltage
label: Rail Voltage from SDR
category: '[TRC]/Live'
flags: [python]

parameters:
- id: rate
  label: Input Rate (Hz)
  dtype: real
  default: '250e3'
- id: center
  label: Center (Hz)
  dtype: real
  default: '0'
- id: scale
  label: Scale (V)
  dtype: real
  default: '1'

inputs:
- label: iq
  domain: stream
  dtype: complex

outputs:
- label: volts
  domain: stream
  dtype: float

asserts:
- ${ scale > 0 }
- ${ center - rate / 2 < 20e3 <= center + rate / 2 }

templates:
  imports: from gnuradio import trc
  make: trc.rail_voltage(rate=${rate}, center=${center}, scale=${scale})
  callbacks:
  - set_center(${center})
  - set_scale(${scale})

documentation: |-
  Turns an SDR's complex samples into the real rail voltage, 0 to 20 kHz, at 48,000 samples a second.
  The mirror image below 0 Hz is dropped.

  Center: the radio's centre frequency less the upconverter's oscillator, if there is one.
  Scale: the peak volts on the rail that give a phasor of magnitude 1.

file_format: 1
