# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own system definitions."""

import contextlib
from importlib import resources

import pytest
import yaml
from gnuradio import trc
from hypothesis import given, settings
from hypothesis import strategies as st

BUILT_IN = {
    name: (resources.files("gnuradio.trc.systems") / "definitions" / f"{name}.yaml").read_text()
    for name in ("trc", "alsn", "cdma")
}
OWN = """\
family: trc
description: Станція
settings: {carrier: 1700, modulation: 15, level: 5e-2}
data: {carriers: [1700, 2000], modulations: [15]}
"""
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("systems") / "own.yaml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_new_system_needs_no_code(path, encoding):
    path.write_text(OWN, encoding, newline="\r\n")
    neighbour = {"adjacent": 0.3, "adjacent_carrier": 2000, "adjacent_modulation": 15}
    volts = trc.simulate(3, 16000, path, amplitude=0.1, noise=0.01, **neighbour)
    record = trc.decode(volts, 16000, path)[-1]
    assert record.state == "clear"
    assert (record.carrier_hz, record.adjacent_hz) == pytest.approx((1700, 2000), abs=0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "must be a mapping"),
        ("family: tvm", "family must be"),
        (OWN + "format: 2", "format is 2"),
        (OWN + "colour: red", "unknown key 'colour'"),
        (OWN + "family: alsn", "stands twice"),
        (OWN.replace("level", "levle"), "no setting 'levle'"),
        (OWN.replace("5e-2", "'0,05'"), "level must be a number"),
        (OWN.replace("5e-2", "yes"), "level must be a number"),
        (OWN.replace("[15]", "[-15]"), "modulations"),
        ("a: &x [1]\nb: *x", "aliases"),
        ("[" * 5000, "not a valid"),
        ("#" * 2**20 + "\n", "at most"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_definition_is_named(path, text, cause):
    path.write_text(text)
    with pytest.raises(trc.TrcError, match=cause):
        trc.Decoder(16000, path)


def use(path):
    """Reads the file as far as it will go. Any failure but a TrcError fails the test."""
    with contextlib.suppress(trc.TrcError):
        assert trc.simulate(0.01, 5000, path, interference="paper").size == 50
    with contextlib.suppress(trc.TrcError):
        assert trc.Decoder(5000, path, level=1).push([0.0]) == []


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.text(max_size=3) | st.integers(), inner, max_size=3)
    ),
    max_leaves=4,
)


@seeded
@given(
    name=st.sampled_from(list(BUILT_IN)),
    turns=st.lists(st.integers(0, 99), min_size=1, max_size=5),
    value=values,
)
def test_any_value_anywhere_is_read_or_refused(path, name, turns, value):
    document = node = yaml.safe_load(BUILT_IN[name])
    for turn in turns:
        parent, keys = node, list(node) if isinstance(node, dict) else range(len(node))
        key = keys[turn % len(keys)]
        node = node[key]
        if not isinstance(node, dict | list) or not node:
            break
    parent[key] = value
    path.write_text(yaml.safe_dump(document, sort_keys=False))
    use(path)


@seeded
@given(name=st.sampled_from(list(BUILT_IN)), at=st.integers(0, 2000), junk=st.binary(max_size=6))
def test_damaged_bytes_are_read_or_refused(path, name, at, junk):
    text = BUILT_IN[name].encode()
    at %= len(text)
    path.write_bytes(text[:at] + junk + text[at + 3 :])
    use(path)
