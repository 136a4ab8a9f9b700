format: 1
name: trc
family: trc
description: Tonal track circuits TRC-3 (420 to 780 Hz) and TRC-4 (4545 to 5555 Hz)

# What adjacent circuits may use. The circuit to be received may be on any carrier.
data:
  carriers: [420, 480, 580, 720, 780, 4545, 5000, 5555]
  modulations: [8, 12]

interference:
  # The five components at the levels of Panchenko et al., section 5.2.
  paper:
    noise: 0.19
    mains: 0.09
    converter: 0.8
    impulse: 1.5
    adjacent: 0.01
