id: trc_xi_calculator
label: Xi Calculator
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
- id: formula
  label: Formula
  dtype: string
  default: exact
  options: [exact, printed]
  option_labels: [Exact, As printed]

inputs:
- label: input
  dtype: float
- label: remainder
  dtype: float

outputs:
- label: xi
  dtype: float

asserts:
- ${ rate >= 100 }
- ${ 0.05 <= window <= 10 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.xi_calculator(
        rate=${rate},
        window=${window},
        formula=${formula},
    )
  callbacks:
  - "configure(**{'rate': ${rate}, 'window': ${window}})"
  - set_formula(${formula})

documentation: |-
  Fig. 1, blocks 14 and 15: the objective function of one hypothesis. Exact: the squared error in the carrier's band over the noise, with every cross term, plus the price of the model's parts, in nats. As printed: eq. (1) or (2), in volts squared. With plain streams it gives the sum of remainder^2 - input^2. Behind another stage, the windows' rate and length come from its tags, and Sample Rate and Window are not used.

  Inputs
    input: the windows, in volts.
    remainder: what the hypothesis leaves of them, from a Harmonic Detector.

  Outputs
    xi: one value a window.

  Parameters
    Sample Rate: sample rate, Hz.
    Window: input that one record rests on, s.
    Formula: xi: 'exact', or the paper's as 'printed', for study only.

file_format: 1
