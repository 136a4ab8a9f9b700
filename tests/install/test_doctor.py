# SPDX-License-Identifier: GPL-3.0-or-later
"""Each test breaks a copy of the install as a user's machine would, and runs the real command."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from trc_doctor import desktop, libraries
from trc_doctor.build import BUILD, PACKAGE, PACKAGES

SYSTEM_PYTHON = BUILD["interpreter"]
LAUNCH = "from trc_doctor.launch import main; main()"
ARECORD_LISTING = """\
**** List of CAPTURE Hardware Devices ****
card 1: Device [USB Audio Device], device 0: USB Audio [USB Audio]
  Subdevices: 1/1
  Subdevice #0: subdevice #0
"""


class Install:
    def __init__(self, folder):
        self.folder = folder
        self.packages = folder / "packages"
        self.package = self.packages / "gnuradio" / "trc"
        shutil.copytree(PACKAGE, self.package)
        shutil.copytree(PACKAGES / "trc_doctor", self.packages / "trc_doctor")
        self.extension = next(self.package.glob("_native.*"))
        self.interpreter = SYSTEM_PYTHON
        self.variables = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "PYTHONPATH": str(self.packages),
        }

    def python(self, code, *arguments):
        command = [self.interpreter, "-c", code, *arguments]
        return subprocess.run(
            command, env=self.variables, cwd=self.folder, capture_output=True, text=True
        )

    def doctor(self, status):
        """What it says of each subject, on one line."""
        result = self.python(LAUNCH, "doctor")
        assert (result.returncode, result.stderr) == (status, ""), result.stdout
        entries = re.findall(r"^(\w+) +(.{11}) *(.*(?:\n .*)*)", result.stdout, re.MULTILINE)
        return {name.strip(): " ".join([state, *text.split()]) for state, name, text in entries}

    def points_to_the_doctor(self, cause):
        command = self.python(LAUNCH, "info", "any.wav")
        assert command.returncode == 1
        assert "Traceback" not in command.stderr
        imported = self.python("from gnuradio import trc")
        assert imported.stderr.splitlines()[-1].startswith("ImportError")
        for result in (command, imported):
            assert cause in result.stderr.splitlines()[-1]
            assert result.stderr.count("trc doctor") == 1

    def patch_extension(self, old, new):
        binary = self.extension.read_bytes()
        assert old in binary
        self.extension.write_bytes(binary.replace(old, new))

    def built_with(self, **versions):
        (self.packages / "trc_doctor" / "build.json").write_text(json.dumps(BUILD | versions))

    def hide(self, module, code):
        (self.packages / module).mkdir(exist_ok=True)
        (self.packages / module / "__init__.py").write_text(code)


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_the_installed_command_finds_no_fault():
    trc = Path(sys.executable).with_name("trc")
    result = subprocess.run([trc, "doctor"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert re.search(rf"^ok +gr-trc +{BUILD['version']}", result.stdout, re.MULTILINE)
    assert "doctor" in subprocess.check_output([trc, "--help"], text=True)


def test_a_virtual_environment_without_the_systems_packages_and_its_cure(install):
    venv = install.folder / "my venv"
    subprocess.run([SYSTEM_PYTHON, "-m", "venv", "--without-pip", venv], check=True)
    install.interpreter = venv / "bin" / "python"
    # As pip would have brought it.
    numpy = next(venv.glob("lib/*/site-packages")) / "numpy.py"
    numpy.write_text("__version__, __path__ = '1.26.4', ['numpy']")
    install.points_to_the_doctor("No module named 'gnuradio.gr'")

    cause, cure = install.doctor(1)["GNU Radio"].split(" Cure: ")
    assert "made without --system-site-packages" in cause
    subprocess.run([*shlex.split(cure), "--without-pip"], check=True)
    numpy.unlink()
    assert install.doctor(0)["gr-trc"].startswith("ok")


def test_another_python_than_gnu_radios(install):
    other = install.folder / "other"
    subprocess.run([SYSTEM_PYTHON, "-m", "venv", "--without-pip", other], check=True)
    install.interpreter = other / "bin" / "python"
    # A Python of its own, such as pyenv's, rather than an environment of the system's.
    install.hide("sitecustomize", "import sys; sys._base_executable = '/opt/python'")
    found = install.doctor(1)
    assert f"Cure: {SYSTEM_PYTHON} -m venv --system-site-packages FOLDER" in found["GNU Radio"]
    assert re.search("Missing: .*scipy.* Cure: .*pip install", found["Packages"])


def test_a_machine_without_gnu_radio(install):
    install.hide("gnuradio", "")
    install.points_to_the_doctor("No module named 'gnuradio.gr'")
    assert "Cure: sudo apt-get install gnuradio" in install.doctor(1)["GNU Radio"]


def test_numpy_2_is_no_fault_where_gnu_radio_takes_it(install):
    install.built_with(pybind11="2.13.6")
    install.hide("numpy", "__version__ = '2.2.4'")
    found = install.doctor(1)
    assert found["NumPy"] == "ok 2.2.4"
    assert "numpy<2" not in " ".join(found.values())


def test_numpy_2(install):
    install.built_with(pybind11="2.10.3")
    install.hide("numpy", "__version__ = '2.1.3'")
    install.points_to_the_doctor("NumPy is 2.1.3")
    said = install.doctor(1)["NumPy"]
    assert said.startswith("FAULT NumPy is 2.1.3")
    assert str(install.packages / "numpy") in said
    assert "pip uninstall" in said


def test_a_pybind11_mismatch(install):
    # What building with pybind11 of another binary interface changes in the extension.
    registry = re.search(rb"__pybind11_internals_v\d", install.extension.read_bytes())[0]
    install.patch_extension(registry, registry[:-1] + b"0")
    install.points_to_the_doctor("unknown base type")
    assert re.match(r"FAULT gr-trc \(v0_.*pybind11-dev", install.doctor(1)["pybind11"])


def test_another_gnu_radio_than_the_builds(install):
    build = install.packages / "trc_doctor" / "build.json"
    build.write_text(json.dumps(BUILD | {"gnuradio": "3.10.0.0"}))
    install.points_to_the_doctor("built for 3.10.0.0")
    said = install.doctor(1)["GNU Radio"]
    assert re.match(r"FAULT GNU Radio is 3\.10\.[1-9].*3\.10\.0\.0.*install gr-trc again", said)


def test_a_library_that_is_gone(install):
    install.patch_extension(b"libvolk.so", b"libgone.so")
    install.points_to_the_doctor("libgone.so")
    assert re.match("FAULT .*libgone.so.*install gr-trc again", install.doctor(1)["gr-trc"])


def test_a_crash_on_import_does_not_stop_the_doctor(install):
    install.hide("yaml", "import os, signal; os.kill(os.getpid(), signal.SIGKILL)")
    assert "it crashed" in install.doctor(1)["gr-trc"]


def test_a_package_that_only_one_command_needs(install):
    install.hide("threadpoolctl", "raise ModuleNotFoundError(\"No module named 'threadpoolctl'\")")
    result = install.python(LAUNCH, "evaluate", "--level", "0.042", "--trials", "1")
    assert result.returncode == 1
    assert re.fullmatch("Error: No module named 'threadpoolctl'.*trc doctor.*\n", result.stderr)


def test_sigmf_without_its_package(install):
    install.hide("sigmf", "raise ModuleNotFoundError(name='sigmf')")
    (install.folder / "a.sigmf-meta").write_text('{"global": {"core:datatype": "rf32_le"}}')
    result = install.python(LAUNCH, "info", "a.sigmf-meta")
    assert result.returncode == 1
    assert "needs the Python package sigmf" in result.stderr


def test_each_missing_reader_is_a_warning_with_its_cure(monkeypatch):
    for module in libraries.OPTIONAL:
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(libraries, "_IN_VENV", False)
    found = {each.subject: each for each in libraries._other_packages()}
    assert {each.state for each in found.values()} == {"warning"}
    assert found["PyAV"].cure == "sudo apt-get install python3-av"
    assert " nptdms " in found["npTDMS"].cure and " comtrade " in found["COMTRADE"].cure


def test_blocks_missing_from_grc_and_their_cure(install):
    install.variables["GR_CONF_GRC_GLOBAL_BLOCKS_PATH"] = str(install.folder / "none")
    count = len(list((PACKAGE / "share" / "grc").iterdir()))
    said = install.doctor(0)["GRC"]
    assert f"{count} of the {count} blocks are in no folder" in said

    install.variables["GRC_BLOCKS_PATH"] = re.search(r"export GRC_BLOCKS_PATH=(\S+)", said)[1]
    assert install.doctor(0)["GRC"] == f"ok finds all {count} blocks"

    (install.folder / "none").mkdir()
    (install.folder / "none" / "trc_receiver.block.yml").write_text("id: trc_receiver")
    assert f"another version of gr-trc from {install.folder / 'none'}" in install.doctor(0)["GRC"]


def test_no_audio_device(tmp_path, monkeypatch):
    (tmp_path / "asound.conf").touch()
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "asound.conf"))
    monkeypatch.setattr(desktop, "SOUND_DEVICES", tmp_path)
    assert desktop.check_audio().text.startswith("No sound card with an input")

    (tmp_path / "pcmC0D0c").symlink_to("unreachable")  # Refuses root too, as no mode would.
    assert "audio" in desktop.check_audio().cure.split()

    monkeypatch.setenv("PATH", str(tmp_path))
    assert "alsa-utils" in desktop.check_audio().cure

    (tmp_path / "arecord").write_text(f"#!/bin/sh\necho '{ARECORD_LISTING}'")
    (tmp_path / "arecord").chmod(0o755)
    assert desktop.check_audio().state == "ok"


def test_a_closed_pipe_ends_it_quietly():
    command = f"{Path(sys.executable).with_name('trc')} doctor | true"
    assert subprocess.run(command, shell=True, capture_output=True, text=True).stderr == ""
