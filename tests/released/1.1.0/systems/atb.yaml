format: 1
family: rate-code
description: ATB-EG cab signals (Netherlands) on 75 Hz. No code means 40 km/h

# From annex 1 of the Regeling indienststelling spoorvoertuigen (2017). The level is the least high
# level, 6.5 A rms. The low level may be 3 A, and stray current of 3.5 A may be coded.
settings:
  carrier: 75
  carrier_tolerance: 3
  pulse_tolerance: 3
  min_duty: 0.2
  max_low: 0.46
  level_fraction: 0.75

data:
  carriers: [75]
  codes:
    - {code: 270, aspect: red, meaning: has no meaning}
    - {code: 220, meaning: 60 km/h}
    - {code: 180, meaning: 80 km/h}
    - {code: 147, meaning: 80 km/h}
    - {code: 120, meaning: 130 km/h}
    - {code: 96, meaning: 140 km/h}
    - {code: 75, meaning: supervision ends}

# What the regulation says that it must withstand, for a level of 0.1 V.
interference:
  traction:
    noise: 0.03
    foreign: >-
      tone amplitude=3.85 carrier=50; tone amplitude=0.077 carrier=66.67;
      tone amplitude=0.077 carrier=100; tone amplitude=0.077 carrier=300;
      tone amplitude=0.077 carrier=400
