format: 1
family: rate-code
description: Pulse code cab signals (USA) on 100 Hz, with 250 Hz as the second. No code means 20 mph

settings: {carrier: 100, second_carrier: 250}

data:
  carriers: [100]
  codes:
    - {code: 75, meaning: 30 mph}
    - {code: 75+75, meaning: 30 mph}
    - {code: 120, meaning: 45 mph}
    - {code: 270, meaning: 60 mph}
    - {code: 120+120, meaning: 80 mph}
    - {code: 270+270, meaning: 100 mph}
    - {code: 180, meaning: 125 mph}
    - {code: 180+180, meaning: 150 mph}

# These suit a level of 0.1 V.
interference:
  traction: {mains: 2, mains_frequency: 60, arc: 1.5, arc_rate: 0.7, noise: 0.1}

unconfirmed:
  - The second carrier of 250 Hz, and the tolerances.
  - The codes and their speeds, which are from one author's source code.
