# SPDX-License-Identifier: GPL-3.0-or-later
"""A sound card and an SDR without hardware, behind the real ALSA and SoapySDR."""

import subprocess
from pathlib import Path

import numpy as np

RTLSDR_MODULES = sorted(Path("/usr/lib").glob("*/SoapySDR/modules*/librtlsdrSupport.so"))
_CARD = """
pcm.{name} {{
    type plug
    slave {{
        format S32_LE
        channels 2
        rate {rate}
        pcm {{ type file; format raw; slave.pcm {{ type null }}; file "{out}"; {infile} }}
    }}
    hint.description "File-backed test card"
}}
"""


def build_drivers(folder):
    """Compile the C++ files beside this one into a folder."""
    (folder / "soapy").mkdir()
    for source, library, needs in [
        ("soapy_replay.cc", "soapy/libreplay.so", "-lSoapySDR"),
        ("alsa_faulty.cc", "libfaulty.so", "-lasound"),
        ("usb_dongle.cc", "libdongle.so", "-lm"),
        ("zeroing_delete.cc", "libzeroing.so", "-lc"),
    ]:
        compiler = ["c++", "-std=c++17", "-O2", "-shared", "-fPIC", "-DPIC"]
        path = Path(__file__).with_name(source)
        subprocess.run([*compiler, path, "-o", folder / library, needs], check=True)
    return folder


def card_bytes(left, right=None):
    """Two channels in +-1, as the card's interleaved 32-bit samples."""
    frames = np.column_stack([left, np.zeros_like(left) if right is None else right])
    return np.clip(frames.astype(float) * 2**31, -(2**31), 2**31 - 1).astype("<i4").tobytes()


class Bench:
    """Makes devices in a folder. A process sees them when it has `environment`.

    The card is not paced, and repeats its last samples after the end of its file.
    """

    def __init__(self, folder, drivers):
        self.folder = folder
        self._drivers = drivers
        self._config = folder / "asound.conf"
        self._config.write_text("")
        self.environment = {
            "ALSA_CONFIG_PATH": str(self._config),
            "SOAPY_SDR_PLUGIN_PATH": str(drivers / "soapy"),
            "SOAPY_SDR_ROOT": str(folder),  # no other driver, which might search the network
        }

    def card(self, rate, left, right=None, name="card"):
        path = self.folder / f"{name}.s32"
        path.write_bytes(card_bytes(left, right))
        return self.card_reading(path, rate, name)

    def card_reading(self, path, rate, name="card"):
        self.define(_CARD.format(name=name, rate=rate, out="/dev/null", infile=f'infile "{path}"'))
        return name

    def faulty_card(self):
        """A card of 8 kHz only, that overruns after 0.5 s and is unplugged after 1 s."""
        self.define(f'pcm_type.faulty.lib "{self._drivers}/libfaulty.so"\npcm.faulty.type faulty\n')
        return "faulty"

    def speaker(self, rate, name="speaker"):
        """A card's name, and a function that gives the two channels it has played."""
        path = self.folder / f"{name}.s32"
        self.define(_CARD.format(name=name, rate=rate, out=path, infile=""))
        return name, lambda: np.fromfile(path, "<i4").reshape(-1, 2) / 2**31

    def sdr(self, rate, samples, **arguments):
        """The Soapy arguments of a radio; soapy_replay.cc lists what else it takes."""
        path = self.folder / "aerial.f32"
        np.asarray(samples, np.float32).tofile(path)
        arguments = {"driver": "replay", "file": path, "rate": rate, **arguments}
        return ",".join(f"{key}={value}" for key, value in arguments.items())

    def dongle(self, samples, mixer=0, speed=2):
        """More environment, under which Debian's RTL-SDR driver finds usb_dongle.cc."""
        path = self.folder / "aerial.f32"
        np.asarray(samples, np.float32).tofile(path)
        modules = self.folder / "rtlsdr"
        modules.mkdir()
        (modules / RTLSDR_MODULES[0].name).symlink_to(RTLSDR_MODULES[0])
        return {
            "SOAPY_SDR_PLUGIN_PATH": str(modules),
            "LD_PRELOAD": str(self._drivers / "libdongle.so"),
            "DONGLE": f"{mixer} {speed} {path}",
        }

    def define(self, alsa_config):
        with self._config.open("a") as config:
            config.write(alsa_config)
