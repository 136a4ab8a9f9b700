id: trc_receiver
label: Track Circuit Receiver
category: '[TRC]/Track Circuit'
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
- id: level_fraction
  label: Level Fraction
  dtype: real
  default: '0.5'
  hide: part
- id: carrier_tolerance
  label: Carrier Tolerance (Hz)
  dtype: real
  default: '0'
  hide: part
- id: hop
  label: Hop (s)
  dtype: real
  default: '0'
- id: full_scale
  label: Full Scale (V)
  dtype: real
  default: '0'
  hide: part
- id: formula
  label: Formula
  dtype: string
  default: exact
  options: [exact, printed]
  option_labels: [Exact, As printed]
  hide: part
- id: failure_rate
  label: Failure Rate (1/h)
  dtype: real
  default: '1.6e-10'
  hide: part
- id: system
  label: System
  dtype: string
  default: 'trc'
  hide: part

inputs:
- label: volts
  dtype: float

outputs:
- label: state
  dtype: float
  optional: true
- label: xi_s
  dtype: float
  optional: true
- label: xi_f
  dtype: float
  optional: true
- label: cleaned
  dtype: float
  optional: true
- label: signal
  dtype: float
  optional: true
- domain: message
  id: records
  optional: true

asserts:
- ${ rate >= 100 }
- ${ 0.05 <= window <= 10 }
- ${ 0 < carrier < rate / 2 }
- ${ modulation > 0 }
- ${ level > 0 }
- ${ 0.05 <= level_fraction <= 0.95 }
- ${ 0 <= hop <= window }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.receiver(
        rate=${rate},
        window=${window},
        carrier=${carrier},
        modulation=${modulation},
        level=${level},
        level_fraction=${level_fraction},
        carrier_tolerance=${carrier_tolerance},
        hop=${hop},
        full_scale=${full_scale},
        formula=${formula},
        failure_rate=${failure_rate},
        system=${system},
    )
  callbacks:
  - "configure(**{'rate': ${rate}, 'window': ${window}, 'carrier': ${carrier}, 'modulation': ${modulation}, 'carrier_tolerance': ${carrier_tolerance}, 'hop': ${hop}})"
  - set_level(${level})
  - set_level_fraction(${level_fraction})
  - set_full_scale(${full_scale})
  - set_formula(${formula})
  - set_failure_rate(${failure_rate})

documentation: |-
  The whole track circuit receiver: it estimates the interference, decides each window, and runs the track relay. A change of any setting starts a new window, as occupied. Connect the stream outputs from the top, with Null Sinks in any gaps. A measuring tool, not certified safety equipment.

  Inputs
    volts: the rail voltage, at any sample rate.

  Outputs
    state: 1 for clear and 0 for occupied, one value a record, tagged "record".
    xi_s: the cost of the signal hypothesis in nats, one value a record.
    xi_f: the cost of the no-signal hypothesis.
    cleaned: the input less the estimated interference, in volts at the input's rate.
    signal: the recovered signal, in volts at the input's rate.
    records: one dict a window, with the fields of trc decode.

  Parameters
    Sample Rate: sample rate, Hz.
    Window: input that one record rests on, s.
    Carrier: carrier frequency, Hz.
    Modulation: keying frequency, Hz.
    Level: the weakest signal that must be received, V peak.
    Level Fraction: a signal below this share of the level is a shunt's residual.
    Carrier Tolerance: how far the carrier may be off, Hz; 0 for 0.5 %, up to 0.4 of the modulation.
    Hop: time from one window to the next, s; 0 for the window.
    Full Scale: where the input clips, V; 0 if unknown.
    Formula: xi: 'exact', or the paper's as 'printed', for study only.
    Failure Rate: false clears an hour from which the relay's threshold is derived.
    System: trc, or a definition file that lists the carriers of adjacent circuits.

file_format: 1
