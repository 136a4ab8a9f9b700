id: trc_cdma_receiver
label: CDMA Receiver
category: '[TRC]/CDMA'
flags: [python]

parameters:
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: 'samp_rate'
- id: level
  label: Level (V peak)
  dtype: real
  default: '1'
- id: hop
  label: Hop (s)
  dtype: real
  default: '0.3'
  hide: part
- id: level_fraction
  label: Level Fraction
  dtype: real
  default: '0.6'
  hide: part
- id: margin
  label: Margin (nats)
  dtype: real
  default: '12'
  hide: part
- id: full_scale
  label: Full Scale (V)
  dtype: real
  default: '0'
  hide: part
- id: system
  label: System
  dtype: string
  default: 'cdma'
  hide: part

inputs:
- label: volts
  dtype: float

outputs:
- label: command
  dtype: float
  optional: true
- label: amplitude
  dtype: float
  optional: true
- label: margin
  dtype: float
  optional: true
- domain: message
  id: records
  optional: true

asserts:
- ${ rate >= 1000 }
- ${ level > 0 }
- ${ 0 < hop <= 0.6 }
- ${ full_scale >= 0 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.cdma_receiver(
        rate=${rate},
        level=${level},
        hop=${hop},
        level_fraction=${level_fraction},
        margin=${margin},
        full_scale=${full_scale},
        system=${system},
    )
  callbacks:
  - set_rate(${rate})
  - set_level(${level})
  - set_hop(${hop})
  - set_level_fraction(${level_fraction})
  - set_margin(${margin})
  - set_full_scale(${full_scale})

documentation: |-
  Reads CDMA cab signal commands. It finds timing and carrier itself, fits out tones and impulses, and gives the same records as `trc decode --system cdma`. With no command the block section counts as occupied. A measuring tool, not certified safety equipment.

  Input
    volts: the signal from the rails or the receiving coils.

  Outputs, one item for each 0.6 s window. Connect the streams from the top, without a gap.
    command: 1 to 16, or 0 for none; tagged with the whole record.
    amplitude: the signal's peak, V.
    margin: the log odds of the word over the next likeliest, in nats.
    records: a dictionary with the command, aspect, speeds, level, margins and the tones found.

  Parameters
    Sample Rate: 1000 Hz or more.
    Level: the weakest signal that must be received.
    Level Fraction: a signal weaker than this share of the level is no command.
    Full Scale: where the input clips; 0 if unknown.
    System: cdma, or a definition file with your own table of commands.
    Hop: the time from one record to the next.
    Margin: the lead that a command needs over every other word, 6 to 50.

file_format: 1
