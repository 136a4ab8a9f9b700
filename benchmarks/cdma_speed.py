"""How many times faster than real time the CDMA receivers run, on one core."""

from __future__ import annotations

import time
from typing import Any

from gnuradio import trc

SCENES: dict[str, dict[str, Any]] = {
    "noise": {"noise": 0.5},
    "tone": {"interference": "tone"},
    "traction": {"interference": "traction"},
}


def times_real_time(rate: int, receiver: str, scene: dict[str, Any]) -> float:
    duration_s = 120 if rate <= 48_000 else 30
    volts = trc.simulate(duration_s, rate, "cdma", dwell=2.4, **scene)
    fastest_s = float("inf")
    for _ in range(3):
        began_s = time.process_time()
        trc.decode(volts, rate, "cdma", level=1, receiver=receiver)
        fastest_s = min(fastest_s, time.process_time() - began_s)
    return duration_s / fastest_s


def main() -> None:
    print("| Receiver | Rate, Hz | " + " | ".join(SCENES) + " |\n" + "|---" * 5 + "|")
    for receiver, rate in [("joint", 5000), ("joint", 48_000), ("joint", 192_000), ("paper", 5000)]:
        cells = [f"{times_real_time(rate, receiver, scene):.0f}" for scene in SCENES.values()]
        print(f"| {receiver} | {rate} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
