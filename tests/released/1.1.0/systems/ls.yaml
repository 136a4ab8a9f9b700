format: 1
family: rate-code
description: LS cab signals (Czechia and Slovakia) on 75 or 50 Hz

data:
  carriers: [75, 50]
  codes:
    - {code: 54, aspect: red, meaning: red}
    - {code: 108, aspect: yellow, meaning: yellow annulus}
    - {code: 216, aspect: yellow, meaning: yellow}
    - {code: 324, aspect: green, meaning: green}

# These suit a level of 0.1 V.
interference:
  traction: {mains: 2, arc: 1.5, arc_rate: 0.7, noise: 0.1}

unconfirmed:
  - The tolerances.
