id: trc_lamp
label: Signal Lamp
category: '[TRC]/Live'
flags: [python]

parameters:
- id: timeout
  label: Timeout (s)
  dtype: real
  default: '2.5'
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: records

asserts:
- ${ timeout > 0 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.lamp(timeout=${timeout})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  A Qt lamp for the records of any receiver: the track's state or the cab's aspect, the reason for
  it, and the measured level.

  It is red until the first record, and again when none has come for Timeout seconds, so a stalled
  input never leaves it at clear. Set Timeout above the time between two records.

file_format: 1
