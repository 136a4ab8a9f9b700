id: trc_harmonic_detector
label: Harmonic Detector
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

inputs:
- label: volts
  dtype: float

outputs:
- label: remainder
  dtype: float
- label: oscillation
  dtype: float
  optional: true
- domain: message
  id: estimates
  optional: true

asserts:
- ${ rate >= 100 }
- ${ 0.05 <= window <= 10 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.harmonic_detector(
        rate=${rate},
        window=${window},
    )
  callbacks:
  - "configure(**{'rate': ${rate}, 'window': ${window}})"

documentation: |-
  Fig. 1, blocks 10 to 13. Finds lines of unknown frequency, between bins and as many as the data support, and the converter's fundamental. Behind a Fourier Parameter block it fits them jointly with the hypothesis of the output that feeds it. Behind another stage, the windows' rate and length come from its tags, and Sample Rate and Window are not used.

  Inputs
    volts: a remainder of Fourier Parameter, or any stream.

  Outputs
    remainder: the input less the lines, in volts.
    oscillation: the sum of the lines, in volts.
    estimates: converter_hz, and for each line frequency_hz, sweep_hz_per_s, amplitude_v and phase_rad.

  Parameters
    Sample Rate: sample rate, Hz.
    Window: input that one record rests on, s.

file_format: 1
