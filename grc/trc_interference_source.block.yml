id: trc_interference_source
label: Interference Source
category: '[TRC]/Sources'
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
- id: noise
  label: Noise (V rms)
  dtype: real
  default: '0'
- id: mains
  label: Mains (V peak)
  dtype: real
  default: '0'
- id: mains_frequency
  label: Mains Frequency (Hz)
  dtype: real
  default: '50'
  hide: part
- id: converter
  label: Converter (V peak)
  dtype: real
  default: '0'
- id: converter_frequency
  label: Converter Frequency (Hz)
  dtype: real
  default: '37'
- id: converter_sweep
  label: Converter Sweep (Hz/s)
  dtype: real
  default: '0'
  hide: part
- id: converter_start
  label: Converter Start (s)
  dtype: real
  default: '0'
  hide: part
- id: converter_stop
  label: Converter Stop (s)
  dtype: real
  default: '0'
  hide: part
- id: impulse
  label: Impulse (V peak)
  dtype: real
  default: '0'
- id: bell
  label: Bell (V peak)
  dtype: real
  default: '0'
  hide: part
- id: impulse_rate
  label: Impulse Rate (1/s)
  dtype: real
  default: '1'
  hide: part
- id: crackle
  label: Crackle (V rms)
  dtype: real
  default: '0'
  hide: part
- id: crackle_share
  label: Crackle Share
  dtype: real
  default: '0.05'
  hide: part
- id: tone
  label: Tone (V peak)
  dtype: real
  default: '0'
  hide: part
- id: tone_frequency
  label: Tone Frequency (Hz)
  dtype: real
  default: '50'
  hide: part

outputs:
- label: volts
  dtype: float

asserts:
- ${ rate >= 100 }

templates:
  imports: from gnuradio import trc
  make: |-
    trc.interference_source(
        rate=${rate},
        seed=${seed},
        noise=${noise},
        mains=${mains},
        mains_frequency=${mains_frequency},
        converter=${converter},
        converter_frequency=${converter_frequency},
        converter_sweep=${converter_sweep},
        converter_start=${converter_start},
        converter_stop=${converter_stop},
        impulse=${impulse},
        bell=${bell},
        impulse_rate=${impulse_rate},
        crackle=${crackle},
        crackle_share=${crackle_share},
        tone=${tone},
        tone_frequency=${tone_frequency},
    )
  callbacks:
  - set_rate(${rate})
  - set_seed(${seed})
  - set_noise(${noise})
  - set_mains(${mains})
  - set_mains_frequency(${mains_frequency})
  - set_converter(${converter})
  - set_converter_frequency(${converter_frequency})
  - set_converter_sweep(${converter_sweep})
  - set_converter_start(${converter_start})
  - set_converter_stop(${converter_stop})
  - set_impulse(${impulse})
  - set_bell(${bell})
  - set_impulse_rate(${impulse_rate})
  - set_crackle(${crackle})
  - set_crackle_share(${crackle_share})
  - set_tone(${tone})
  - set_tone_frequency(${tone_frequency})

documentation: |-
  Seeded interference for any of the systems. Each component is off at 0 V. The track circuit paper has noise 0.19, mains 0.09, converter 0.8 and impulse 1.5.

  Outputs
    volts: the sum of the components.

  Parameters
    Sample Rate: sample rate, Hz.
    Seed: seed of everything random.
    Noise: white Gaussian noise, V rms in 2500 Hz.
    Mains: traction current with its harmonics, V peak.
    Mains Frequency: frequency of the traction current, Hz.
    Converter: traction converter, V peak.
    Converter Frequency: the converter's first fundamental, Hz.
    Converter Sweep: rise of that fundamental as the train accelerates, Hz/s.
    Converter Start: when the converter starts, s.
    Converter Stop: when the converter stops, s; 0 for never.
    Impulse: pulses of 50 ms, a constant plus a sinusoid, V peak.
    Bell: sinusoids under Gaussian envelopes, V peak.
    Impulse Rate: pulses of either kind a second.
    Crackle: heavy-tailed noise: V rms of the samples that it hits.
    Crackle Share: share of the samples that crackle hits.
    Tone: one steady sinusoid, such as a power line, V peak.
    Tone Frequency: frequency of that sinusoid, Hz.

file_format: 1
