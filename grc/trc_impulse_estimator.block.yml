id: trc_impulse_estimator
label: Impulse Estimator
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
- label: pulses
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
    trc.impulse_estimator(
        rate=${rate},
        window=${window},
    )
  callbacks:
  - "configure(**{'rate': ${rate}, 'window': ${window}})"

documentation: |-
  Fig. 1, blocks 1 to 3. Fits a constant plus a sinusoid to each pulse of a window, eq. (5) to (11), for up to 8 pulses of up to 0.25 s, and finds single-sample spikes. Behind another stage, the windows' rate and length come from its tags, and Sample Rate and Window are not used.

  Inputs
    volts: a Windower, or any stream.

  Outputs
    remainder: the input less the pulses, in volts.
    pulses: the recovered pulses, in volts.
    estimates: for each pulse first_sample, sample_count, constant_v, amplitude_v, frequency_hz and phase_rad.

  Parameters
    Sample Rate: sample rate, Hz.
    Window: input that one record rests on, s.

file_format: 1
