id: trc_track_relay
label: Track Relay
category: '[TRC]/Track Circuit/Fig. 1'
flags: [python]

parameters:
- id: window
  label: Window (s)
  dtype: real
  default: '1'
  hide: part
- id: hop
  label: Hop (s)
  dtype: real
  default: '0'
  hide: part
- id: failure_rate
  label: Failure Rate (1/h)
  dtype: real
  default: '1.6e-10'
  hide: part

inputs:
- label: margin
  dtype: float

outputs:
- label: state
  dtype: float
  optional: true
- domain: message
  id: records
  optional: true

asserts:
- ${ 0.05 <= window <= 10 }
- ${ 0 <= hop <= window }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.track_relay(
        window=${window},
        hop=${hop},
        failure_rate=${failure_rate},
    )
  callbacks:
  - "configure(**{'window': ${window}, 'hop': ${hop}})"
  - set_failure_rate(${failure_rate})

documentation: |-
  The sequential test behind the state: occupied at the start, slow to clear, quick to drop. Behind a Min Selector it takes the times and the evidence against look-alikes from the tags. Fed plain numbers, it takes each for a log-likelihood ratio.

  Inputs
    margin: one value a window, in nats.

  Outputs
    state: 1 for clear and 0 for occupied, tagged "record".
    records: one dict a window, with the fields of trc decode.

  Parameters
    Window: input that one margin rests on, s.
    Hop: time from one margin to the next, s; 0 for the window.
    Failure Rate: false clears an hour from which the relay's threshold is derived.

file_format: 1
