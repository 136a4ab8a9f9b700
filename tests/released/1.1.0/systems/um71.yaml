format: 1
family: shifted-carrier
description: UM71 track circuits (France, and as used in China), shifted by 11 Hz

settings: {rate: 8000, shift: 11, carrier_tolerance: 2}

data:
  carriers: [1700, 2000, 2300, 2600]
  codes: [29.0, 26.8, 24.6, 22.4, 20.2, 19.1, 18.0, 16.9, 15.8, 14.7, 13.6, 12.5, 11.4, 10.3]

# These suit a level of 0.1 V.
interference:
  traction:
    mains: 5
    arc: 2
    arc_rate: 1
    noise: 0.1
    foreign: tone amplitude=0.05 carrier=1700.6; tone amplitude=0.2 carrier=1650.6

unconfirmed:
  - The shift and the keying frequencies, which are from one author's source code.
  - The tolerances, and the order of the codes. Their meanings in TVM 300 are not known.
