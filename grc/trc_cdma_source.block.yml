id: trc_cdma_source
label: CDMA Source
category: '[TRC]/CDMA'
flags: [python]

parameters:
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: 'samp_rate'
- id: command
  label: Command
  dtype: int
  default: '1'
- id: amplitude
  label: Amplitude (V peak)
  dtype: real
  default: '1'
- id: band_filter
  label: Band Filter
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: dwell
  label: Dwell (s)
  dtype: real
  default: '0'
  hide: ${ 'none' if dwell else 'part' }
- id: row
  label: Walsh Row
  dtype: int
  default: '-1'
  hide: ${ 'none' if row >= 0 else 'part' }
- id: bits
  label: Bits
  dtype: string
  default: ''
  hide: ${ 'none' if row >= 0 else 'part' }
- id: clock_error
  label: Clock Error
  dtype: real
  default: '0'
  hide: part
- id: system
  label: System
  dtype: string
  default: 'cdma'
  hide: part

outputs:
- label: volts
  dtype: float

asserts:
- ${ rate >= 1000 }
- ${ command >= 0 }
- ${ amplitude >= 0 }
- ${ dwell >= 0 }
- ${ -1 <= row <= 15 }
- ${ abs(clock_error) <= 0.05 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.cdma_source(
        rate=${rate},
        command=${command},
        amplitude=${amplitude},
        band_filter=${band_filter},
        dwell=${dwell},
        row=${row},
        bits=${bits},
        clock_error=${clock_error},
        system=${system},
    )
  callbacks:
  - set_rate(${rate})
  - set_command(${command})
  - set_amplitude(${amplitude})
  - set_band_filter(${band_filter})
  - set_dwell(${dwell})
  - "configure(**{'row': ${row}, 'bits': ${bits}})"
  - set_clock_error(${clock_error})

documentation: |-
  The CDMA cab signal of Honcharov and Rybalka's Fig. 1: four bits, each spread by a 16-chip Walsh row, as DBPSK on 275 Hz at 240 chips a second. It runs as fast as it can, so add a Throttle to watch it.

  Output
    volts: the signal. A word starts at time 0, and a new command waits for the end of a word.

  Parameters
    Sample Rate: 1000 Hz or more.
    Command: 1 to 16, or 0 for no signal.
    Amplitude: the carrier's peak, before the band filter.
    Band Filter: limits the signal to 155 to 395 Hz.
    Dwell: goes on to the next command this often, and to no signal after the last. 0 stays.
    Walsh Row, Bits: any of the 256 words instead of a command, such as row 5 with bits 1010. Row -1 with no bits sends the command.
    Clock Error: of the chip rate and the carrier; 0.001 is 0.1 % fast.
    System: cdma, or a definition file with your own table of commands.

file_format: 1
