id: trc_windower
label: Windower
category: '[TRC]/Track Circuit/Fig. 1'
flags: [python]

parameters:
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: 'samp_rate'
- id: window
  label: Window (s)
  dtype: real
  default: '1'
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '420'
- id: modulation
  label: Modulation (Hz)
  dtype: real
  default: '8'
- id: level
  label: Level (V peak)
  dtype: real
  default: '0.042'
- id: hop
  label: Hop (s)
  dtype: real
  default: '0'
- id: full_scale
  label: Full Scale (V)
  dtype: real
  default: '0'
  hide: part

inputs:
- label: volts
  dtype: float

outputs:
- label: windows
  dtype: float

asserts:
- ${ rate >= 100 }
- ${ 0.05 <= window <= 10 }
- ${ 0 < carrier < rate / 2 }
- ${ modulation > 0 }
- ${ level > 0 }
- ${ 0 <= hop <= window }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.windower(
        rate=${rate},
        window=${window},
        carrier=${carrier},
        modulation=${modulation},
        level=${level},
        hop=${hop},
        full_scale=${full_scale},
    )
  callbacks:
  - "configure(**{'rate': ${rate}, 'window': ${window}, 'carrier': ${carrier}, 'modulation': ${modulation}, 'hop': ${hop}})"
  - set_level(${level})
  - set_full_scale(${full_scale})

documentation: |-
  The sampling and timing that Fig. 1 leaves out. It cuts the input into windows, marks damaged ones, and lowers the rate to what the carrier needs.

  Inputs
    volts: the rail voltage, at any sample rate.

  Outputs
    windows: whole windows back to back, in volts. A damaged window holds zeros.

  Parameters
    Sample Rate: sample rate, Hz.
    Window: input that one record rests on, s.
    Carrier: carrier frequency, Hz.
    Modulation: keying frequency, Hz.
    Level: the weakest signal that must be received, V peak.
    Hop: time from one window to the next, s; 0 for the window.
    Full Scale: where the input clips, V; 0 if unknown.

file_format: 1
