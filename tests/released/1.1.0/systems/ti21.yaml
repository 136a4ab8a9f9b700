format: 1
family: shifted-carrier
description: TI21 track circuits (Britain), shifted by 17 Hz at 4.8 Hz

settings: {rate: 8000, shift: 17, carrier_tolerance: 2}

data:
  carriers: [1699, 2296, 1996, 2593, 1549, 2146, 1848, 2445]
  codes:
    - {code: 4.8, meaning: the track circuit's signal}

# These suit a level of 0.1 V.
interference:
  traction:
    mains: 5
    arc: 2
    arc_rate: 1
    noise: 0.1
    foreign: tone amplitude=0.05 carrier=1700.6; tone amplitude=0.2 carrier=1650.6

unconfirmed:
  - The shift of 17 Hz, the keying of 4.8 Hz, and the tolerances.
  - That the carriers, in this order, are A to H.
