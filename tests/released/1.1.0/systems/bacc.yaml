format: 1
family: rate-code
description: BACC cab signals (Italy) on 50 Hz, with 178 Hz as the second carrier

settings: {carrier: 50, second_carrier: 178}

data:
  carriers: [50]
  codes:
    - {code: 75, meaning: stop next}
    - {code: 120, meaning: restricted next}
    - {code: 120+75, meaning: 100 km/h}
    - {code: 120+120, meaning: 130 km/h}
    - {code: 180, meaning: caution after next}
    - {code: 180+75}
    - {code: 270, meaning: line clear}
    - {code: 270+75}
    - {code: 270+120}

# These suit a level of 0.1 V.
interference:
  traction: {tone: 5, tone_frequency: 300, mains: 0.6, arc: 1.5, arc_rate: 0.7, noise: 0.1}

unconfirmed:
  - The codes 180+75, 270+75 and 270+120, and the 130 km/h of 120+120.
  - The tolerances.
