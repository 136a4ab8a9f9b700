id: trc_cdma_paper_receiver
label: CDMA Paper Receiver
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
- id: synchronised
  label: Synchronised
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: level_fraction
  label: Level Fraction
  dtype: real
  default: '0.6'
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
- id: limiter
  label: Limiter
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  category: Parts
- id: limit
  label: Limit (V)
  dtype: real
  default: '0'
  category: Parts
  hide: part
- id: band_filter
  label: Band Filter
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  category: Parts
- id: notches
  label: Notches
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  category: Parts
- id: demodulator
  label: Demodulator
  dtype: string
  default: 'coherent'
  category: Parts
  options: [coherent, differential]
  option_labels: [Coherent, Differential]
  hide: part
- id: despreader
  label: Despreader
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  category: Parts
  hide: part
- id: row
  label: Walsh Row
  dtype: int
  default: '-1'
  category: Parts
  hide: part
- id: integrator
  label: Integrator
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  category: Parts
  hide: part
- id: threshold
  label: Threshold h (chips)
  dtype: real
  default: '8'
  category: Parts
- id: guard
  label: Guard (chips)
  dtype: real
  default: '3.5'
  category: Parts
  hide: part

inputs:
- label: volts
  dtype: float

outputs:
- label: command
  dtype: float
  optional: true
- label: integrator
  dtype: float
  optional: true
- domain: message
  id: records
  optional: true

asserts:
- ${ rate >= 1000 }
- ${ level > 0 }
- ${ full_scale >= 0 }
- ${ limit >= 0 }
- ${ -1 <= row <= 15 }
- ${ 0 <= threshold <= 16 }
- ${ 0 <= guard <= 8 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.cdma_paper_receiver(
        rate=${rate},
        level=${level},
        synchronised=${synchronised},
        level_fraction=${level_fraction},
        full_scale=${full_scale},
        system=${system},
        limiter=${limiter},
        limit=${limit},
        band_filter=${band_filter},
        notches=${notches},
        demodulator=${demodulator},
        despreader=${despreader},
        row=${row},
        integrator=${integrator},
        threshold=${threshold},
        guard=${guard},
    )
  callbacks:
  - set_rate(${rate})
  - set_level(${level})
  - set_synchronised(${synchronised})
  - set_level_fraction(${level_fraction})
  - set_full_scale(${full_scale})
  - set_limiter(${limiter})
  - set_limit(${limit})
  - set_band_filter(${band_filter})
  - set_notches(${notches})
  - set_demodulator(${demodulator})
  - set_despreader(${despreader})
  - set_row(${row})
  - set_integrator(${integrator})
  - set_threshold(${threshold})
  - set_guard(${guard})

documentation: |-
  The receiver of Honcharov and Rybalka's Fig. 2, for study: the same as `trc decode --system cdma --receiver paper`. To read a signal, use the CDMA Receiver, which withstands far more.

  Input
    volts: the signal from the rails or the receiving coils.

  Outputs. Connect the streams from the top, without a gap.
    command: 1 to 16, or 0 for none; 3.75 items a second, each tagged with the whole record.
    integrator: its output in chips, 0 to 16, as in Figs. 3 to 5; 240 items a second.
    records: a dictionary for each word, with the command, aspect, speeds, bits, level and margin.

  Parameters
    Sample Rate: 1000 Hz or more.
    Level: the weakest signal that must be received.
    Level Fraction: a signal weaker than this share of the level is no command.
    Full Scale: where the input clips; 0 if unknown.
    System: cdma, or a definition file with your own table of commands.
    Synchronised: takes timing and carrier phase to be the CDMA Source's, as the paper does, and reads each word alone. Otherwise it tries every timing and wants the same word twice.

  Parts
    Limiter, Limit: cuts the input at this voltage; 0 for four times the level.
    Band Filter: passes 155 to 395 Hz.
    Notches: 2 Hz wide, at 200, 250, 300 and 350 Hz.
    Demodulator: correlates each chip with the carrier, or with the chip before it.
    Despreader, Walsh Row: adds this row to the chips; -1 tries all 16.
    Integrator: sums the 16 chips of a bit. Without it, the last chip decides.
    Threshold h: a bit whose sum is above it is 1.
    Guard: no word is read if a sum is nearer than this to h. The paper has none.

file_format: 1
