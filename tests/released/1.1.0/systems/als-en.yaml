format: 1
family: phase-step
description: ALS-EN cab signals on 174.38 Hz, two words of 16 values each

settings: {carrier: 174.38, baud: 10.9}

data:
  carriers: [174.38]
  # For the values 0 to 15, sent with the high bit first.
  words: [0x01, 0x1F, 0x2C, 0x32, 0x4A, 0x54, 0x67, 0x79,
          0x86, 0x98, 0xAB, 0xB5, 0xCD, 0xD3, 0xE0, 0xFE]

# These suit a level of 0.1 V.
interference:
  traction:
    mains: 5
    arc: 1
    arc_rate: 0.5
    noise: 0.1
    foreign: alsn carrier=25 amplitude=0.5

unconfirmed:
  - 174.38 Hz and 10.9 symbols a second. One public generator sends 174.33 Hz and 11.0.
  - The words and their steps, which are from one author's source code. No meaning is known.
