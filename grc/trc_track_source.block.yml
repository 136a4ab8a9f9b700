id: trc_track_source
label: Track Circuit Source
category: '[TRC]/Track Circuit'
flags: [python]

parameters:
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: 'samp_rate'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '420'
- id: modulation
  label: Modulation (Hz)
  dtype: real
  default: '8'
- id: amplitude
  label: Amplitude (V peak)
  dtype: real
  default: '0.042'
- id: duty
  label: Duty
  dtype: real
  default: '0.5'
  hide: part
- id: arrives
  label: Arrives (s)
  dtype: real
  default: '0'
- id: leaves
  label: Leaves (s)
  dtype: real
  default: '0'
- id: residual
  label: Residual
  dtype: real
  default: '0.05'
  hide: part
- id: adjacent
  label: Adjacent (V peak)
  dtype: real
  default: '0'
- id: adjacent_carrier
  label: Adjacent Carrier (Hz)
  dtype: real
  default: '480'
  hide: part
- id: adjacent_modulation
  label: Adjacent Modulation (Hz)
  dtype: real
  default: '12'
  hide: part

outputs:
- label: volts
  dtype: float

asserts:
- ${ rate >= 100 }
- ${ 0 < carrier < rate / 2 }
- ${ modulation > 0 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.track_source(
        rate=${rate},
        seed=${seed},
        carrier=${carrier},
        modulation=${modulation},
        amplitude=${amplitude},
        duty=${duty},
        arrives=${arrives},
        leaves=${leaves},
        residual=${residual},
        adjacent=${adjacent},
        adjacent_carrier=${adjacent_carrier},
        adjacent_modulation=${adjacent_modulation},
    )
  callbacks:
  - "configure(**{'rate': ${rate}, 'carrier': ${carrier}, 'modulation': ${modulation}, 'arrives': ${arrives}, 'leaves': ${leaves}})"
  - set_seed(${seed})
  - set_amplitude(${amplitude})
  - set_duty(${duty})
  - set_residual(${residual})
  - set_adjacent(${adjacent})
  - set_adjacent_carrier(${adjacent_carrier})
  - set_adjacent_modulation(${adjacent_modulation})

documentation: |-
  A keyed carrier as a track circuit's receiver gets it, with an adjacent circuit and a passing train. Add an Interference Source for the other four components, and a Throttle to watch it.

  Outputs
    volts: the signal and the adjacent circuit.

  Parameters
    Sample Rate: sample rate, Hz.
    Seed: seed of everything random.
    Carrier: carrier frequency, Hz.
    Modulation: keying frequency, Hz.
    Amplitude: the signal, V peak.
    Duty: share of the time that the carrier is on.
    Arrives: when a train shunts the track, s.
    Leaves: when it leaves, s; 0 for never. With both 0, no train comes.
    Residual: share of the signal that is left under the train.
    Adjacent: an adjacent circuit, V peak.
    Adjacent Carrier: its carrier, Hz.
    Adjacent Modulation: its keying frequency, Hz.

file_format: 1
