# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of what `import gnuradio.trc` rests on."""

from __future__ import annotations

import importlib.util
import re
import shlex
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

from .build import BUILD, PACKAGE, gnuradio_conflict, numpy_conflict, numpy_requirement
from .finding import ADVICE, Finding, Python

REBUILD = (
    "Build and install gr-trc again. In its checkout, either of:\n"
    "  rm -rf build && scripts/setup\n"
    "  pip install --force-reinstall --no-deps --no-cache-dir ."
)
# Each module, with its name on PyPI and in Debian.
NEEDED = {
    "click": ("click", "python3-click"),
    "dateutil": ("python-dateutil", "python3-dateutil"),
    "h5py": ("h5py", "python3-h5py"),
    "jinja2": ("jinja2", "python3-jinja2"),
    "matplotlib": ("matplotlib", "python3-matplotlib"),
    "rich": ("rich", "python3-rich"),
    "scipy": ("scipy", "python3-scipy"),
    "soundfile": ("soundfile", "python3-soundfile"),
    "threadpoolctl": ("threadpoolctl", "python3-threadpoolctl"),
    "yaml": ("pyyaml", "python3-yaml"),
    "zmq": ("pyzmq", "python3-zmq"),
}
# Each takes one kind of file: its name in Debian 12 if it has one, a title, and what it reads.
OPTIONAL = {
    "av": ("python3-av", "PyAV", "MP3 files, phone recordings and videos"),
    "comtrade": (None, "COMTRADE", "COMTRADE files"),
    "nptdms": (None, "npTDMS", "TDMS files"),
    "sigmf": (None, "SigMF", "SigMF files"),
}
_IN_VENV = sys.prefix != sys.base_prefix
_BASE_PYTHON = Path(getattr(sys, "_base_executable", sys.executable))
_PIP = f"{shlex.quote(sys.executable)} -m pip"
# Naming NumPy keeps pip from upgrading it past what GNU Radio was built for.
_INSTALL = f"{_PIP} install {shlex.quote(numpy_requirement())}"
_GNURADIO = "from gnuradio import gr; print(gr.version(), gr.gr_python.__file__, sep='\\n')"


def check_libraries(python: Python) -> Iterator[Finding]:
    """The import itself is tried only if nothing else explains why it would fail."""
    findings = [_interpreter(), _numpy(python), *_gnuradio(python), *_other_packages()]
    yield from findings
    if not any(finding.state == "FAULT" for finding in findings):
        yield _import(python)


def _interpreter() -> Finding:
    version = sysconfig.get_python_version()
    if version == BUILD["python"]:
        return Finding("ok", "Python", f"{version}, {sys.executable}")
    text = f"This is Python {version}, and gr-trc was built for {BUILD['python']}."
    return Finding("FAULT", "Python", text, REBUILD)


def _numpy(python: Python) -> Finding:
    answer = python.ask("import numpy; print(numpy.__version__, *numpy.__path__, sep='\\n')")
    if answer.error:
        cure = _INSTALL if _IN_VENV else "sudo apt-get install --reinstall python3-numpy"
        return Finding("FAULT", "NumPy", f"It does not import: {answer.error}", cure)
    version, folder = answer.lines[-2:]
    if conflict := numpy_conflict(version):
        uninstall = f"{_PIP} uninstall --break-system-packages numpy"
        cure = _INSTALL if _IN_VENV else f"Remove the copy that hides the system's:\n  {uninstall}"
        return Finding("FAULT", "NumPy", f"{conflict}. It comes from {folder}.", cure)
    return Finding("ok", "NumPy", version)


def _gnuradio(python: Python) -> Iterator[Finding]:
    answer = python.ask(_GNURADIO)
    if answer.error:
        yield _no_gnuradio(answer.error)
        return
    version, extension = answer.lines[-2:]
    if conflict := gnuradio_conflict(version):
        yield Finding("FAULT", "GNU Radio", f"{conflict}.", REBUILD)
    else:
        yield Finding("ok", "GNU Radio", version)
    yield _pybind11(Path(extension))


def _no_gnuradio(error: str) -> Finding:
    text = f"This Python cannot import it ({error})."
    system = BUILD["interpreter"]
    create = f"{system} -m venv --system-site-packages"
    if "No module named" not in error and "cannot import name" not in error:
        cure = "Mend any fault above; then, if this one stays, install GNU Radio again."
    elif Python(system).ask(_GNURADIO).error:
        text += f" Nor can {system}, and pip cannot install it."
        cure = (
            "sudo apt-get install gnuradio\nIf it is installed, take other copies off PYTHONPATH."
        )
    elif _IN_VENV and _BASE_PYTHON.resolve() == Path(system).resolve():
        text += " The virtual environment was made without --system-site-packages."
        cure = f"{create} {shlex.quote(sys.prefix)}"
    else:
        text += f" It is installed for {system}, and pip cannot install it."
        cure = f"{create} FOLDER\nThen install gr-trc with FOLDER/bin/pip."
    return Finding("FAULT", "GNU Radio", text, cure)


def _pybind11(gnuradio_extension: Path) -> Finding:
    """Extensions share their types only if they name pybind11's registry alike."""
    extension = next(PACKAGE.glob("_native.*"), None)
    if extension is None:
        return Finding("FAULT", "gr-trc", f"{PACKAGE} lacks the compiled part.", REBUILD)
    ours, theirs = _registry(extension), _registry(gnuradio_extension)
    if ours == theirs or not (ours and theirs):
        return Finding("ok", "pybind11", BUILD["pybind11"])
    text = (
        f"gr-trc ({ours}) and GNU Radio ({theirs}) were built with different versions of "
        "pybind11 or of the compiler, so gr-trc's blocks cannot derive from GNU Radio's."
    )
    cure = (
        "Remove any pybind11 that pip installed, and use the system's compiler and pybind11:\n"
        f"  sudo apt-get install g++ pybind11-dev\n{REBUILD}"
    )
    return Finding("FAULT", "pybind11", text, cure)


def _registry(extension: Path) -> str | None:
    match = re.search(rb"__pybind11_internals_(v\w+)__", extension.read_bytes())
    return match[1].decode() if match else None


def _other_packages() -> Iterator[Finding]:
    missing = [names for module, names in NEEDED.items() if not importlib.util.find_spec(module)]
    if missing:
        on_pypi, in_debian = (" ".join(names) for names in zip(*missing, strict=True))
        cure = f"{_INSTALL} {on_pypi}"
        cure = cure if _IN_VENV else f"sudo apt-get install {in_debian}"
        yield Finding("FAULT", "Packages", f"Missing: {on_pypi}.", cure)
    for module, (_, title, files) in OPTIONAL.items():
        if not importlib.util.find_spec(module):
            yield Finding("warning", title, f"{files} need the package {module}.", _cure(module))


def missing_package(module: str) -> str:
    """What a reader says when it cannot import a module."""
    module = module.partition(".")[0]
    cure = _cure(module).replace("\n", " && ")
    return f"reading it needs the Python package {module}. Install it with: {cure}"


def _cure(module: str) -> str:
    on_pypi, in_debian = NEEDED.get(module, (module, OPTIONAL.get(module, [None])[0]))
    if _IN_VENV:
        return f"{_INSTALL} {on_pypi}"
    if in_debian:
        return f"sudo apt-get install {in_debian}"
    return f"sudo apt-get install python3-pip\n{_INSTALL} {on_pypi} --user --break-system-packages"


def _import(python: Python) -> Finding:
    answer = python.ask(
        "from gnuradio import trc; print(trc.__version__, *trc.__path__, sep='\\n')"
    )
    if answer.error:
        text = f"It does not import: {answer.error.removesuffix(ADVICE)}"
        return Finding("FAULT", "gr-trc", text, REBUILD)
    version, folder = answer.lines[-2:]
    if Path(folder).resolve() != PACKAGE.resolve():
        text = f"Python imports version {version} from {folder}, which hides {PACKAGE}."
        return Finding("warning", "gr-trc", text, "Remove the copy that you do not want.")
    return Finding("ok", "gr-trc", f"{version}, {folder}")
