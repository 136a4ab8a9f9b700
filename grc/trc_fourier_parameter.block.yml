id: trc_fourier_parameter
label: Fourier Parameter
category: '[TRC]/Track Circuit/Fig. 1'
flags: [python]

parameters:
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: 'samp_rate'
  hide: part
- id: window
  label: Window (s)
  dtype: real
  default: '1'
  hide: part
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '420'
- id: modulation
  label: Modulation (Hz)
  dtype: real
  default: '8'
- id: level
  label: Level (V peak)
  dtype: real
  default: '0.042'
- id: level_fraction
  label: Level Fraction
  dtype: real
  default: '0.5'
  hide: part
- id: carrier_tolerance
  label: Carrier Tolerance (Hz)
  dtype: real
  default: '0'
  hide: part
- id: system
  label: System
  dtype: string
  default: 'trc'
  hide: part

inputs:
- label: volts
  dtype: float

outputs:
- label: signal
  dtype: float
- label: no signal
  dtype: float
  optional: true
- domain: message
  id: estimates
  optional: true

asserts:
- ${ rate >= 100 }
- ${ 0.05 <= window <= 10 }
- ${ carrier > 0 }
- ${ modulation > 0 }
- ${ level > 0 }
- ${ 0.05 <= level_fraction <= 0.95 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.fourier_parameter(
        rate=${rate},
        window=${window},
        carrier=${carrier},
        modulation=${modulation},
        level=${level},
        level_fraction=${level_fraction},
        carrier_tolerance=${carrier_tolerance},
        system=${system},
    )
  callbacks:
  - "configure(**{'rate': ${rate}, 'window': ${window}, 'carrier': ${carrier}, 'modulation': ${modulation}, 'carrier_tolerance': ${carrier_tolerance}})"
  - set_level(${level})
  - set_level_fraction(${level_fraction})

documentation: |-
  Fig. 1, blocks 4 to 9. Measures what has known frequencies: the signal, adjacent circuits, and the mains with its harmonics. The stages behind it take the circuit's settings from this block. Behind another stage, the windows' rate and length come from its tags, and Sample Rate and Window are not used.

  Inputs
    volts: an Impulse Estimator's remainder, or any stream.

  Outputs
    signal: the remainder for the signal branch: less the signal, adjacent circuits and mains.
    no signal: the remainder for the no-signal branch: less adjacent circuits and mains.
    estimates: signal and adjacent (carrier_hz, modulation_hz, amplitude_v, phase_rad, shift_s), mains_hz, mains_lines and noise_v.

  Parameters
    Sample Rate: sample rate, Hz.
    Window: input that one record rests on, s.
    Carrier: carrier frequency, Hz.
    Modulation: keying frequency, Hz.
    Level: the weakest signal that must be received, V peak.
    Level Fraction: a signal below this share of the level is a shunt's residual.
    Carrier Tolerance: how far the carrier may be off, Hz; 0 for 0.5 %, up to 0.4 of the modulation.
    System: trc, or a definition file that lists the carriers of adjacent circuits.

file_format: 1
