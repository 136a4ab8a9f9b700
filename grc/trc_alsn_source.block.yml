id: trc_alsn_source
label: ALSN Source
category: '[TRC]/ALSN'
flags: [python]

parameters:
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '50'
- id: amplitude
  label: Amplitude (V peak)
  dtype: real
  default: '0.2'
- id: code
  label: Code
  dtype: string
  default: green
- id: transmitter
  label: Transmitter
  dtype: string
  default: kptsh5
- id: stretch
  label: Stretch
  dtype: real
  default: '1'
  hide: part
- id: system
  label: System
  dtype: string
  default: alsn
  hide: part

outputs:
- label: volts
  dtype: float

asserts:
- ${ amplitude >= 0 }
- ${ 20 <= carrier < rate / 2 - 20 }
- ${ 0.5 <= stretch <= 2 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.alsn_source(
        rate=${rate}, carrier=${carrier}, amplitude=${amplitude}, code=${code},
        transmitter=${transmitter}, stretch=${stretch}, system=${system})
  callbacks:
  - set_rate(${rate})
  - set_carrier(${carrier})
  - set_amplitude(${amplitude})
  - set_code(${code})
  - set_transmitter(${transmitter})
  - set_stretch(${stretch})

documentation: |-
  An ALSN code transmitter: a carrier keyed on and off, in volts. Add an Interference Source for
  the power line, pulses and noise, and a Throttle if nothing else sets the pace.

  Code: green, yellow, red-yellow or none. Or a sequence that repeats, with the seconds of each:
  green:10,yellow:8,none:5. A new code starts at once, with its first pulse.
  Transmitter: kptsh5 (a cycle of 1.6 s), kptsh7 (1.86 s), or one from your own definition.
  Stretch: a factor on every pulse and gap; 1.02 runs 2 % slow.
  System: alsn, or a definition file with your own timings.

file_format: 1
