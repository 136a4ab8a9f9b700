"""How many times faster than real time the ALSN receivers run, on one core."""

from __future__ import annotations

import time

from gnuradio import trc

SCENES = ("paper", "crackle", "traction")
SEQUENCE = "green:15,yellow:15,red-yellow:15,none:15"


def times_real_time(rate: int, receiver: str, scene: str) -> float:
    volts = trc.simulate(60, rate, "alsn", carrier=25, code=SEQUENCE, interference=scene)
    fastest_s = float("inf")
    for _ in range(5):
        began_s = time.process_time()
        trc.decode(volts, rate, "alsn", carrier=25, level=0.1, receiver=receiver)
        fastest_s = min(fastest_s, time.process_time() - began_s)
    return 60 / fastest_s


def main() -> None:
    print("| Receiver | Rate, Hz | " + " | ".join(SCENES) + " |\n" + "|---" * 5 + "|")
    for receiver, rate in [("auto", 5000), ("joint", 5000), ("nonlinear", 5000), ("auto", 48_000)]:
        cells = [f"{times_real_time(rate, receiver, scene):.0f}" for scene in SCENES]
        print(f"| {receiver} | {rate} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
