id: trc_min_selector
label: Min Selector
category: '[TRC]/Track Circuit/Fig. 1'
flags: [python]

inputs:
- label: xi_s
  dtype: float
- label: xi_f
  dtype: float

outputs:
- label: margin
  dtype: float
- label: present
  dtype: float
  optional: true

templates:
  imports: from gnuradio import trc
  make: trc.min_selector()

documentation: |-
  Fig. 1, block 16. The signal is present exactly when xi_s is less than xi_f. Behind the Fig. 1 stages, xi_f is first lowered to the cost of a shunt's residual where that explains the window better.

  Inputs
    xi_s: the signal branch.
    xi_f: the no-signal branch.

  Outputs
    margin: xi_f - xi_s; 0 if either is not a number.
    present: 1 or 0.

file_format: 1
