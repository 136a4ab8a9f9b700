format: 1
family: shifted-carrier
description: ZPW-2000 track circuits and cab codes (China), shifted by 11 Hz

settings: {rate: 8000, shift: 11}

data:
  # Type 1 lies 1.4 Hz above its nominal carrier, and type 2 lies 1.3 Hz below.
  carriers: [1701.4, 1698.7, 2001.4, 1998.7, 2301.4, 2298.7, 2601.4, 2598.7]
  # From the most restrictive. Those that permit no movement come first.
  codes:
    - {code: 29.0, aspect: red, meaning: "H: no route, or a hazard"}
    - {code: 27.9, aspect: red, meaning: checks occupancy only}
    - {code: 25.7, aspect: red, meaning: switches or locks the carrier}
    - {code: 22.4, aspect: red, meaning: reserved}
    - {code: 15.8, aspect: red, meaning: reserved}
    - {code: 26.8, aspect: red-yellow, meaning: "HU: stop ahead"}
    - {code: 24.6, aspect: red-yellow, meaning: "HB: call-on"}
    - {code: 18.0, aspect: yellow, meaning: "UU: turnout"}
    - {code: 19.1, aspect: yellow, meaning: "UUS: fast turnout"}
    - {code: 14.7, aspect: yellow, meaning: "U2: UU next"}
    - {code: 20.2, aspect: yellow, meaning: "U2S: UUS next"}
    - {code: 16.9, aspect: yellow, meaning: "U: 1 block clear"}
    - {code: 13.6, aspect: green-yellow, meaning: "LU: 2 blocks clear"}
    - {code: 11.4, aspect: green, meaning: "L: 3 blocks clear"}
    - {code: 12.5, aspect: green, meaning: "L2: 4 blocks clear"}
    - {code: 10.3, aspect: green, meaning: "L3: 5 blocks clear"}
    - {code: 23.5, aspect: green, meaning: "L4: 6 blocks clear"}
    - {code: 21.3, aspect: green, meaning: "L5: 7 blocks clear"}

# These suit a level of 0.1 V.
interference:
  traction:
    mains: 5
    arc: 2
    arc_rate: 1
    noise: 0.1
    foreign: tone amplitude=0.05 carrier=1700.6; tone amplitude=0.2 carrier=1650.6

unconfirmed:
  - A transmitter's tolerances, 0.15 Hz of carrier and 0.03 Hz of keying.
  - The order of the codes from U2S down. The meanings are from course notes on TB/T 3060-2016.
