id: trc_record_writer
label: Record Writer
category: '[TRC]/Sinks'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: string
  default: table
  options: [table, jsonl, csv]
  option_labels: [Table, JSON lines, CSV]
- id: system
  label: System
  dtype: string
  default: 'trc'

inputs:
- label: tagged
  dtype: float

templates:
  imports: from gnuradio import trc
  make: trc.record_writer(format=${format}, system=${system})

documentation: |-
  Prints records on standard output, exactly as trc decode does.

  Input
    tagged: the first stream output of a receiver or a Track Relay, which carries the "record" tags.

  Parameters
    Format: a readable table, or every field as JSON lines or CSV.
    System: the receiver's system. Another family's records get their own columns all the same.

file_format: 1
