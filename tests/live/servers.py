# SPDX-License-Identifier: GPL-3.0-or-later
"""PulseAudio and PipeWire, started in a folder of their own, with no hardware and no D-Bus."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from support import wait_for

_PULSEAUDIO = "pulseaudio -n --exit-idle-time=-1 --use-pid-file=no --realtime=no"
_COMMANDS = {
    "pulseaudio": [f"{_PULSEAUDIO} --high-priority=no -L module-native-protocol-unix"],
    "pipewire": ["pipewire", "wireplumber", "pipewire-pulse"],
}
# For WirePlumber 0.4, and for 0.5.
_NO_HARDWARE = {
    "main.lua.d/90-enable-all.lua": """load_module("metadata")
        device_defaults.enable()""",
    "bluetooth.lua.d/90-enable-all.lua": "",
    "wireplumber.conf.d/bench.conf": """wireplumber.profiles.main = {
        hardware.audio = disabled, hardware.bluetooth = disabled, hardware.video-capture = disabled
        support.dbus = disabled, support.logind = disabled }""",
}
# Debian's pipewire-alsa cannot be installed beside pulseaudio, so scripts/setup unpacks it.
_PIPEWIRE_PLUGINS = [
    path
    for root in (Path(sys.prefix, "pipewire-alsa"), Path("/"))
    for path in root.glob("usr/lib/*/alsa-lib/libasound_module_pcm_pipewire.so")
]


def alsa_config(plugin):
    """Makes `default` the server, as its Debian package does."""
    if plugin == "pulse":
        return "pcm.default.type pulse\n"
    if not _PIPEWIRE_PLUGINS:
        pytest.skip("needs PipeWire's ALSA plugin: scripts/setup --servers")
    return f'pcm_type.pipewire.lib "{_PIPEWIRE_PLUGINS[0]}"\npcm.default.type pipewire\n'


class SoundServer(contextlib.ExitStack):
    """A process reaches it, and no other, when it has `environment`."""

    def __init__(self, kind):
        super().__init__()
        self._commands = [command.split() for command in _COMMANDS[kind]]
        if not all(map(shutil.which, ["pactl", *(words[0] for words in self._commands)])):
            pytest.skip(f"needs {kind}: scripts/setup --servers")
        # A socket's path must be short.
        self._folder = folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        homes = ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME")
        buses = ("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS")
        self.environment = {
            **dict.fromkeys((*homes, "PIPEWIRE_RUNTIME_DIR"), str(folder)),
            **dict.fromkeys(buses, f"unix:path={folder}/no-bus"),
            "PULSE_RUNTIME_PATH": f"{folder}/pulse",
            "PULSE_SERVER": f"unix:{folder}/pulse/native",
            "PIPEWIRE_REMOTE": "pipewire-0",
        }
        for name, text in _NO_HARDWARE.items():
            (folder / "wireplumber" / name).parent.mkdir(parents=True)
            (folder / "wireplumber" / name).write_text(text)
        self._modules = {}

    def start(self):
        self._processes = []
        for command in self._commands:
            process = subprocess.Popen(
                command, env=os.environ | self.environment, stderr=subprocess.DEVNULL
            )
            self._processes.append(self.enter_context(process))
            self.callback(process.kill)
            if command == ["pipewire"]:
                wait_for((self._folder / "pipewire-0").exists)
        wait_for((self._folder / "pulse" / "native").exists)
        wait_for(lambda: self.pactl("info", check=False))

    def crash(self):
        for process in self._processes:
            process.kill()

    def pactl(self, *arguments, check=True):
        options = {"env": os.environ | self.environment, "capture_output": True, "text": True}
        return subprocess.run(["pactl", *arguments], check=check, **options).stdout.strip()

    def plug_in(self, name, levels, rate=48_000, positions="front-left,front-right"):
        """An input whose channels stand at these levels."""
        path = self._folder / name
        self.load(
            name,
            "module-pipe-source",
            f"file={path} format=s16le rate={rate} channels={len(levels)} channel_map={positions}",
        )
        frames = np.tile(np.round(np.multiply(levels, 2**15)).astype("<i2"), rate // 100).tobytes()
        pipe, done = os.open(path, os.O_RDWR | os.O_NONBLOCK), threading.Event()

        def feed():
            due_s = time.monotonic()
            while not done.wait(max((due_s := due_s + 0.01) - time.monotonic(), 0)):
                with contextlib.suppress(BlockingIOError):
                    os.write(pipe, frames)
            os.close(pipe)

        threading.Thread(target=feed, daemon=True).start()
        self.callback(done.set)

    def load(self, name, module, arguments):
        self._modules[name] = self.pactl("load-module", module, f"source_name={name} {arguments}")
        wait_for(lambda: name in self.pactl("list", "short", "sources"))

    def choose(self, name):
        def is_chosen():
            self.pactl("set-default-source", name, check=False)
            return self.pactl("get-default-source", check=False) == name

        wait_for(is_chosen)

    def unplug(self, name):
        self.pactl("unload-module", self._modules[name])
