format: 1
family: tone-code
description: ALS-ARS metro cab signals, one or two tones from 75 to 325 Hz

data:
  # The lower tone is the present limit, and the higher one the next.
  codes:
    - {code: 275-keyed, aspect: red, meaning: absolute stop}
    - {code: 275, aspect: red, meaning: 0 km/h}
    - {code: 275+325, aspect: red, meaning: 0 km/h then no lower}
    - {code: 225, meaning: 40 km/h}
    - {code: 225+275, meaning: 40 km/h then 0}
    - {code: 225+325, meaning: 40 km/h then no lower}
    - {code: 175, meaning: 60 km/h}
    - {code: 175+275, meaning: 60 km/h then 0}
    - {code: 175+225, meaning: 60 km/h then 40}
    - {code: 175+325, meaning: 60 km/h then no lower}
    - {code: 125, meaning: 70 km/h}
    - {code: 125+275, meaning: 70 km/h then 0}
    - {code: 125+225, meaning: 70 km/h then 40}
    - {code: 125+175, meaning: 70 km/h then 60}
    - {code: 125+325, meaning: 70 km/h then no lower}
    - {code: 75, meaning: 80 km/h}
    - {code: 75+275, meaning: 80 km/h then 0}
    - {code: 75+225, meaning: 80 km/h then 40}
    - {code: 75+175, meaning: 80 km/h then 60}
    - {code: 75+125, meaning: 80 km/h then 70}
    - {code: 75+325, meaning: 80 km/h then no lower}

# These suit a level of 0.1 V.
interference:
  traction: {tone: 5, tone_frequency: 300, mains: 0.6, arc: 1.5, arc_rate: 0.7, noise: 0.1}

unconfirmed:
  - The tones and their speeds, which are from one author's source code, and the tolerances.
  - The keying of the absolute stop. Sources give 1 to 1.6 s on and off.
