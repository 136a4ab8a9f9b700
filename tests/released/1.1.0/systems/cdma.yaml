format: 1
name: cdma
family: cdma
description: CDMA cab signalling (CDMA-ACS), 16 commands on 275 Hz

# Aspects and speeds are Table 1 of Honcharov and Rybalka, "Multi-Valued Automatic Cab Signalling
# System Based on the CDMA Technology". The paper assigns no words: docs/cdma.md explains these.
data:
  commands:
    # row: of the 16 x 16 Hadamard matrix. speeds_kmh: freight, passenger, high-speed train.
    1: {row: 0, bits: "0111", aspect: red-yellow, speeds_kmh: [0, 0, 0]}
    2: {row: 1, bits: "0011", aspect: yellow, speeds_kmh: [25, 25, 25]} # diverging, frog 1/9
    3: {row: 2, bits: "0111", aspect: yellow, speeds_kmh: [50, 50, 50]} # diverging, frog 1/11
    4: {row: 3, bits: "0011", aspect: yellow, speeds_kmh: [50, 80, 80]}
    5: {row: 4, bits: "0011", aspect: yellow, speeds_kmh: [80, 80, 80]} # diverging, frog 1/18
    6: {row: 5, bits: "0011", aspect: yellow, speeds_kmh: [80, 120, 120]}
    7: {row: 6, bits: "0001", aspect: yellow, speeds_kmh: [90, 120, 120]} # diverging, frog 1/22
    8: {row: 7, bits: "0001", aspect: yellow, speeds_kmh: [90, 140, 140]}
    9: {row: 8, bits: "0111", aspect: green, speeds_kmh: [90, 140, 140]}
    10: {row: 9, bits: "0001", aspect: green, speeds_kmh: [90, 160, 160]}
    11: {row: 10, bits: "0011", aspect: green, speeds_kmh: [90, 160, 180]}
    12: {row: 11, bits: "0011", aspect: green, speeds_kmh: [90, 160, 200]}
    13: {row: 12, bits: "0011", aspect: green, speeds_kmh: [90, 160, 220]}
    14: {row: 13, bits: "0011", aspect: green, speeds_kmh: [90, 160, 250]}
    15: {row: 14, bits: "0001", aspect: reserve}
    16: {row: 15, bits: "0111", aspect: reserve}

# For a signal of 1 V.
interference:
  paper: {tone: 2.51, tone_frequency: 300}
  tone: {tone: 100, tone_frequency: 300.4, noise: 0.5}
  traction: {mains: 100, mains_frequency: 49.95, impulse: 20, noise: 1}
