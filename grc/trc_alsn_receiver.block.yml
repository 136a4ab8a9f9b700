id: trc_alsn_receiver
label: ALSN Receiver
category: '[TRC]/ALSN'
flags: [python]

parameters:
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '50'
- id: level
  label: Level (V peak)
  dtype: real
  default: '0.1'
- id: receiver
  label: Receiver
  dtype: string
  default: auto
  options: [auto, joint, nonlinear]
  option_labels: [Auto, Joint, Nonlinear]
- id: system
  label: System
  dtype: string
  default: alsn
  hide: part
- id: window
  label: Window (s)
  category: Decision
  dtype: real
  default: '3.2'
  hide: part
- id: hop
  label: Hop (s)
  category: Decision
  dtype: real
  default: '0.4'
  hide: part
- id: level_fraction
  label: Level Fraction
  category: Decision
  dtype: real
  default: '0.5'
  hide: part
- id: timing_tolerance
  label: Timing Tolerance (s)
  category: Decision
  dtype: real
  default: '0.06'
  hide: part
- id: margin
  label: Margin (nats)
  category: Decision
  dtype: real
  default: '7'
  hide: part
- id: priors
  label: Priors
  category: Decision
  dtype: real_vector
  default: '[1, 1, 1, 1]'
  hide: part
- id: confirm
  label: Confirm (s)
  category: Decision
  dtype: real
  default: '0.4'
  hide: part
- id: hold
  label: Hold (s)
  category: Decision
  dtype: real
  default: '2.8'
  hide: part
- id: full_scale
  label: Full Scale (V)
  category: Decision
  dtype: real
  default: '0'
  hide: part

inputs:
- label: volts
  dtype: float

outputs:
- label: aspect
  dtype: float
  optional: true
- label: code
  dtype: float
  optional: true
- label: amplitude
  dtype: float
  optional: true
- domain: message
  id: records
  optional: true

asserts:
- ${ level > 0 }
- ${ 20 <= carrier < rate / 2 - 20 }
- ${ 0 < hop <= window }
- ${ len(priors) == 4 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.alsn_receiver(
        rate=${rate}, carrier=${carrier}, level=${level}, receiver=${receiver}, system=${system},
        window=${window}, hop=${hop}, level_fraction=${level_fraction},
        timing_tolerance=${timing_tolerance}, margin=${margin}, priors=${priors},
        confirm=${confirm}, hold=${hold}, full_scale=${full_scale})
  callbacks:
  - set_rate(${rate})
  - set_carrier(${carrier})
  - set_level(${level})
  - set_receiver(${receiver})
  - "configure(**{'window': ${window}, 'hop': ${hop}})"
  - set_level_fraction(${level_fraction})
  - set_timing_tolerance(${timing_tolerance})
  - set_margin(${margin})
  - set_priors(${priors})
  - set_confirm(${confirm})
  - set_hold(${hold})
  - set_full_scale(${full_scale})

documentation: |-
  Reads ALSN cab signal codes from volts, and shows the cab's aspect. It gives the same records as
  `trc decode --system alsn`. A measuring tool, not certified safety equipment.

  Carrier: 25, 50 or 75 Hz.
  Level: the weakest signal that must be received.
  Receiver: Joint fits the power line and pulses together with the code. Nonlinear suppresses
  heavy-tailed noise. Auto does both.
  System: alsn, or a definition file with your own timings.
  Window, Hop: the input that one reading rests on, and the time between readings.
  Level Fraction: a code weaker than this share of the level reads as none.
  Timing Tolerance: how far a pulse or a gap may be from its length.
  Margin: the lead that a code needs over every more restrictive one.
  Priors: weights of green, yellow, red-yellow and none.
  Confirm: how long a more permissive code is read before the aspect shows it.
  Hold: how long an aspect outlasts its code.
  Full Scale: where the input clips; 0 if unknown.

  The streams have one item for each reading. Connect them from the top, without a gap.
  aspect: 0 red, 1 red-yellow, 2 white, 3 yellow, 4 green; tagged with the whole record.
  code: 0 none, 1 red-yellow, 2 yellow, 3 green.
  amplitude: the signal in volts peak, or 0 without one.
  records: a dictionary for each reading, with the transmitter, the pulses and gaps in
  milliseconds, the carrier, the power line, and the reason for a "none".

file_format: 1
