format: 1
family: rate-code
description: CAWS cab signals (Ireland) on 50 or 83.3 Hz, each with its own codes

data:
  carriers: [50, 83.3]
  codes:
    - {code: 50, aspect: yellow, meaning: yellow}
    - {code: 120, carrier: 83.3, aspect: yellow, meaning: yellow}
    - {code: 120, carrier: 50, aspect: yellow, meaning: double yellow}
    - {code: 270, carrier: 83.3, aspect: yellow, meaning: double yellow}
    - {code: 75, carrier: 83.3, aspect: green, meaning: green}
    - {code: 420, carrier: 83.3, aspect: green, meaning: green}
    - {code: 180, aspect: green, meaning: green}

# These suit a level of 0.1 V.
interference:
  traction: {tone: 5, tone_frequency: 300, mains: 0.6, arc: 1.5, arc_rate: 0.7, noise: 0.1}

unconfirmed:
  - The tolerances, and the order of codes with the same colour.
