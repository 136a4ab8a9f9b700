id: trc_recording_source
label: Recording Source
category: '[TRC]/Sources'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
- id: channel
  label: Channel
  dtype: int
  default: '1'
- id: scale
  label: Scale (V)
  dtype: real
  default: '1.0'
- id: output_rate
  label: Output Rate (Hz)
  dtype: real
  default: samp_rate
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: rate
  label: Rate (Hz)
  category: Format
  dtype: real
  default: '0'
  hide: ${ 'none' if rate else 'part' }
- id: center
  label: Center (Hz)
  category: Format
  dtype: raw
  default: None
  hide: part
- id: raw
  label: Raw Type
  category: Format
  dtype: enum
  default: None
  options: [None, "'float32'", "'float64'", "'int8'", "'uint8'", "'int16'", "'int32'",
    "'complex64'", "'complex128'", "'cint8'", "'cuint8'", "'cint16'"]
  option_labels: [From the file, float32, float64, int8, uint8, int16, int32,
    complex64, complex128, cint8, cuint8, cint16]
  hide: part
- id: raw_channels
  label: Raw Channels
  category: Format
  dtype: int
  default: '0'
  hide: part
- id: variable
  label: Variable
  category: Format
  dtype: string
  default: ''
  hide: part
- id: time_column
  label: Time Column
  category: Format
  dtype: raw
  default: None
  hide: part

outputs:
- label: volts
  domain: stream
  dtype: float

asserts:
- ${ channel >= 1 }
- ${ scale > 0 }
- ${ output_rate >= 0 }
- ${ rate >= 0 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.recording_source(
        path=${path},
        channel=${channel},
        output_rate=${output_rate} or None,
        repeat=${repeat},
        rate=${rate} or None,
        scale=${scale},
        center=${center},
        raw=${raw},
        raw_channels=${raw_channels} or None,
        variable=${variable} or None,
        time_column=${time_column},
    )

documentation: |-
  Plays one channel of a recording: WAV, FLAC, M4A and other sound files, SDR recordings, SigMF, COMTRADE, TDMS, raw samples, NumPy, MATLAB, or the text export of an oscilloscope or a logger. Complex samples become the real rail voltage. It runs as fast as it can, so add a Throttle to watch it.

  Output
    volts: the signal. Samples in a hole of the recording are not a number, which receivers read as the restrictive state. The first has an rx_rate tag. A cut-off file plays to its end and logs the cause.

  Parameters
    File: the recording, or - for standard input.
    Channel: counted from 1.
    Scale: volts of a full-scale sample.
    Output Rate: the recording is resampled to it, so that it suits the flowgraph. 0 keeps its own rate.
    Repeat: start again at the end.

  Format, for what a file does not state
    Rate: its sample rate. 0 takes it from the file.
    Center: the rail frequency at the centre of complex samples. None takes it from the file.
    Raw Type, Raw Channels: the samples of a file without a header. 0 channels means one.
    Variable: the array to read from a MATLAB or .npz file.
    Time Column: the column of numbers that holds the time, from 1; 0 for none. None finds it.

file_format: 1
