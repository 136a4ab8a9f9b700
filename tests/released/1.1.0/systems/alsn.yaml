format: 1
family: alsn
description: ALSN cab signals from KPTSh-5 and KPTSh-7 transmitters, on 25, 50 or 75 Hz

data:
  # Pulse, gap, pulse, gap ..., in seconds. Red-yellow comes twice in a transmitter's cycle.
  timings:
    kptsh5:
      green: [0.35, 0.12, 0.22, 0.12, 0.22, 0.57]
      yellow: [0.38, 0.12, 0.38, 0.72]
      red-yellow: [0.23, 0.57]
    # The cycle of 1.86 s is published; the single lengths are unconfirmed.
    kptsh7:
      green: [0.35, 0.12, 0.24, 0.12, 0.24, 0.79]
      yellow: [0.35, 0.12, 0.60, 0.79]
      red-yellow: [0.30, 0.63]

# The papers give no levels. These suit a level of 0.1 V.
interference:
  # The joint receiver's paper: the power line, pulses under Gaussian envelopes, Gaussian noise.
  paper: {tone: 0.6, tone_frequency: 49.96, bell: 1.2, impulse_rate: 0.4, noise: 0.1}
  # The nonlinear receiver's paper: Gaussian noise, and noise with heavy tails.
  crackle: {noise: 0.1, crackle: 8, crackle_share: 0.06}
  # Traction current with its harmonics, at 100 times the level.
  traction: {mains: 10, mains_frequency: 50.08, noise: 0.1}
