# SPDX-License-Identifier: GPL-3.0-or-later
"""Facts that several files must state alike."""

import re
import tomllib
from pathlib import Path

import yaml
from gnuradio import trc

from trc_doctor.libraries import NEEDED, OPTIONAL

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert PROJECT["version"] == citation["version"] == trc.__version__


def test_every_install_and_the_doctor_know_the_same_packages():
    on_pypi, in_debian = map(set, zip(*NEEDED.values(), strict=True))
    required = {re.match(r"[\w-]+", line)[0] for line in PROJECT["dependencies"]}
    assert required == on_pypi | {"numpy", *OPTIONAL}
    for path in ("scripts/packages/build.apt", "cmake/package.cmake"):
        assert in_debian <= set(re.findall(r"python3-\w+", (ROOT / path).read_text())), path
