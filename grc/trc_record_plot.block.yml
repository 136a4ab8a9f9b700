id: trc_record_plot
label: Record Plot
category: '[TRC]/Live'
flags: [python]

parameters:
- id: fields
  label: Fields
  dtype: raw
  default: "['xi_s', 'xi_f']"
- id: span
  label: Span (s)
  dtype: real
  default: '30'
- id: title
  label: Title
  dtype: string
  default: ''
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: records

asserts:
- ${ span > 0 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.record_plot(fields=${fields}, span=${span}, title=${title})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  A scrolling Qt plot of the records of any receiver, over the last Span seconds of input.

  Fields: a list of the names of numbers in a record, such as ['amplitude', 'noise_v']. A record
  without that number leaves a gap.

file_format: 1
