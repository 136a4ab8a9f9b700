id: trc_live_source
label: Live Source
category: '[TRC]/Live'
flags: [python, throttle]

parameters:
- id: audio
  label: Sound Card
  dtype: string
  default: ''
- id: sdr
  label: or SDR
  dtype: string
  default: ''
- id: output_rate
  label: Output Rate (Hz)
  dtype: real
  default: '48000'
- id: channel
  label: Channel
  dtype: int
  default: '1'
- id: scale
  label: Scale (V)
  dtype: real
  default: '1'
- id: rate
  label: SDR Rate (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if sdr else 'part' }
- id: offset
  label: Upconverter (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if sdr else 'part' }
- id: tune
  label: Tuning (Hz)
  dtype: raw
  default: None
  hide: part
- id: gain
  label: Gain (dB)
  dtype: raw
  default: None
  hide: ${ 'none' if sdr else 'part' }
- id: antenna
  label: Antenna
  dtype: string
  hide: part
- id: timeout
  label: Timeout (s)
  dtype: real
  default: '1'
  hide: part

outputs:
- label: volts
  domain: stream
  dtype: float

asserts:
- ${ scale > 0 }
- ${ channel >= 1 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.live_source(
        audio=${audio} or None, sdr=${sdr} or None, output_rate=${output_rate},
        channel=${channel}, scale=${scale}, timeout=${timeout}, rate=${rate} or None,
        offset=${offset}, tune=${tune}, gain=${gain}, antenna=${antenna} or None)

documentation: |-
  One channel of a sound card or an SDR as the rail voltage, with the checks of `trc listen`.
  Missing samples are not-a-number, which a receiver reads as restrictive. A lost input ends the
  stream; no other input takes its place.

  Sound Card: an ALSA name, such as default or plughw:1.
  SDR: SoapySDR's arguments, such as driver=rtlsdr,direct_samp=2. Give one of the two.
  Scale: the volts on the rail at full scale.
  SDR Rate, Tuning, Gain: 0 or None leaves the choice to the block. Automatic gain is always off.
  Timeout: the silence after which the input counts as lost.

file_format: 1
