# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy and MATLAB files, as NumPy, SciPy and h5py write them."""

import os
import struct
import warnings

import h5py
import numpy as np
import pytest
import soundfile
from reading import noise, read, read_until_error, refused
from scipy.io import savemat

from gnuradio.trc import TrcError

VOLTS = noise(70_000, 2)
TIMES = np.arange(len(VOLTS)) / 5000


def save_version_73(path, variables):
    """As MATLAB does: a text header, then HDF5 with the axes reversed and the class named."""

    def store(group, name, value):
        if isinstance(value, dict):
            for field in value.items():
                store(group.require_group(name), *field)
            return
        is_text = isinstance(value, str)
        array = np.atleast_2d(np.array([*map(ord, value)], "u2") if is_text else value).T
        if array.dtype.kind == "c":
            array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
        dataset = group.create_dataset(name, data=array, compression="gzip", compression_opts=1)
        part = array.dtype["real"] if array.dtype.names else array.dtype
        of_class = part.name if part.kind in "iu" else "double"
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else of_class)

    with h5py.File(path, "w", userblock_size=512) as file:
        for variable in variables.items():
            store(file, *variable)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "4.mat": lambda path, variables: savemat(path, variables, format="4"),
    "6.mat": savemat,
    "7.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "73.mat": save_version_73,
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
}


def saved(tmp_path, name, **variables):
    WRITERS[name](tmp_path / name, variables)
    return tmp_path / name


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("dtype", ["<f4", ">f8"])
def test_time_runs_along_an_arrays_longer_side(tmp_path, order, is_turned, dtype):
    np.save(tmp_path / "a.npy", np.array(VOLTS.T if is_turned else VOLTS, dtype, order=order))
    refused(tmp_path / "a.npy", "give --rate")
    np.testing.assert_allclose(read(tmp_path / "a.npy", rate=5000).volts, VOLTS, atol=1e-6)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_an_arrays_time_column_is_no_channel(tmp_path, dtype):
    table = np.column_stack([TIMES, VOLTS]).astype(dtype)
    np.save(tmp_path / "a.npy", np.delete(table, [300, 301], axis=0))
    result = read(tmp_path / "a.npy")
    assert (result.recording.rate, result.recording.channels) == (5000, 2)
    assert np.flatnonzero(np.isnan(result.volts[:, 0])).tolist() == [300, 301]


def test_a_cut_off_array_yields_its_whole_rows(tmp_path):
    np.save(tmp_path / "a.npy", VOLTS)
    os.truncate(tmp_path / "a.npy", 128 + 16 * 1000 + 5)
    held = read_until_error(tmp_path / "a.npy", "cut off: it holds 1000 of the 70000", rate=1)
    np.testing.assert_allclose(held, VOLTS[:1000], atol=1e-6)


@pytest.mark.parametrize(
    "array", [np.array([{}, {}]), np.zeros((3, 3, 3)), np.zeros(0), ["a", "b"]]
)
def test_an_array_that_is_no_signal_is_refused(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    refused(tmp_path / "a.npy", "not a vector or matrix of numbers", rate=1)


@pytest.mark.parametrize("name", WRITERS)
class TestNamedArrays:
    def test_a_matrix_and_its_rate(self, tmp_path, name):
        result = read(saved(tmp_path, name, y=VOLTS, Fs=5000.0, note="left rail"))
        assert (result.recording.rate, result.notes) == (5000, "")
        np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)

    def test_vectors_and_their_interval(self, tmp_path, name):
        a, b = VOLTS[:500].T
        result = read(saved(tmp_path, name, A=a, B=b, Tinterval=2e-4, Length=500.0))
        assert (result.recording.rate, result.recording.channel_names) == (5000, ["A", "B"])
        np.testing.assert_allclose(result.volts, VOLTS[:500], atol=1e-6)

    def test_one_variable_keeps_its_times(self, tmp_path, name):
        path = saved(tmp_path, name, t=TIMES[:500], u=VOLTS[:500, 0], other=VOLTS[:900, 1])
        assert "left out (--variable reads one): t, u" in read(path, rate=1).notes
        result = read(path, variable="u")
        assert result.recording.rate == 5000
        np.testing.assert_allclose(result.volts, VOLTS[:500, :1], atol=1e-6)
        refused(path, "no array 'v', only: .*other", variable="v")

    def test_integers_are_scaled(self, tmp_path, name):
        path = saved(tmp_path, name, u=np.array([16384, -32768, 0], "i2"), fs=10.0)
        assert read(path).volts[:, 0].tolist() == [0.5, -1, 0]

    def test_complex_values_need_their_centre(self, tmp_path, name):
        path = saved(tmp_path, name, z=np.full(2000, 0.3j), fs=1000.0)
        refused(path, "give --center")
        result = read(path, center=420)
        ideal = -0.3 * np.sin(
            2 * np.pi * 420 * np.arange(len(result.volts)) / result.recording.rate
        )
        np.testing.assert_allclose(result.volts[1000:-1000, 0], ideal[1000:-1000], atol=1e-4)

    def test_a_cut_off_file_says_so(self, tmp_path, name):
        path = saved(tmp_path, name, y=VOLTS[:5000], Fs=5000.0)
        os.truncate(path, path.stat().st_size // 2)
        refused(path, "cut off")


@pytest.mark.parametrize("name", ["6.mat", "7.mat", "73.mat"])
def test_a_structs_fields_are_found(tmp_path, name):
    channel = {"Name": "left", "Data": VOLTS[:500, 0], "XInc": 2e-4}
    result = read(saved(tmp_path, name, Channel_1=channel, Frame={"Model": "scope"}))
    assert (result.recording.rate, result.recording.channel_names) == (5000, ["Channel_1.Data"])
    np.testing.assert_allclose(result.volts, VOLTS[:500, :1], atol=1e-6)


def test_doubles_that_matlab_packs_into_bytes_keep_their_values(tmp_path):
    path = saved(tmp_path, "6.mat", u=np.array([3, 200, 7], "u1"))
    data = bytearray(path.read_bytes())
    struct.pack_into("<B", data, 144, 6)  # the array's class becomes double
    path.write_bytes(data)
    assert read(path, rate=1).volts[:, 0].tolist() == [3, 200, 7]


@pytest.mark.parametrize("name", ["4.mat", "6.mat", "7.mat", "a.npz", "a.npy", "a.wav"])
def test_a_damaged_header_is_read_or_refused_by_name(tmp_path, name):
    path = tmp_path / name
    if name == "a.npy":
        np.save(path, VOLTS[:20])
    elif name == "a.wav":
        soundfile.write(path, VOLTS[:20], 5000, "PCM_24", format="WAVEX")
    else:
        saved(tmp_path, name, t=TIMES[:9], u=VOLTS[:9], Fs=5000.0)
    whole = np.fromfile(path, "u1")
    rng = np.random.default_rng(5)
    refusals = 0
    for _ in range(int(os.environ.get("TRC_FUZZ_EXAMPLES", "100"))):
        damaged = whole.copy()
        damaged[rng.integers(len(whole), size=3)] = rng.choice([0, 1, 2, 14, 127, 255], 3)
        damaged.tofile(path)
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            try:
                read(path, rate=5000)
            except TrcError as error:
                assert str(error).startswith(f"{path}: ")
                refusals += 1
    assert refusals > 0


def with_class(path, number):
    data = bytearray(path.read_bytes())
    data[144] = number
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("values", [np.array([0.25, -0.5, 700]), np.array([1, -2, 9], "i8")])
def test_a_class_too_small_for_the_stored_values_does_not_cut_them(tmp_path, values):
    path = with_class(saved(tmp_path, "6.mat", u=values), 8)  # int8
    assert read(path, rate=1).volts[:, 0].tolist() == values.tolist()


def test_integers_that_matlab_packs_into_bytes_are_scaled_by_their_class(tmp_path):
    path = with_class(saved(tmp_path, "6.mat", u=np.array([128, 64, 0], "u1")), 10)  # int16
    assert read(path, rate=1).volts[:, 0].tolist() == [1 / 256, 1 / 512, 0]


@pytest.mark.parametrize("name", ["6.mat", "73.mat"])
def test_complex_integers_are_scaled_like_real_ones(tmp_path, name):
    parts = np.array([16384, -8192, 0, 4096], "i2")
    if name == "73.mat":
        path = saved(tmp_path, name, z=np.rec.fromarrays([parts, parts], names="real,imag"))
    else:  # SciPy writes no complex integers: make each part's four singles into eight of int16
        path = with_class(saved(tmp_path, name, z=np.zeros(2, "c8")), 10)
        data = path.read_bytes().replace(
            struct.pack("<IIq", 7, 8, 0), b"\3\0\0\0\x08\0\0\0" + parts.tobytes()
        )
        path.write_bytes(
            data.replace(struct.pack("<4I", 5, 8, 1, 2), struct.pack("<4I", 5, 8, 1, 4))
        )
    assert read(path, rate=1, center=0).volts[:, 0].tolist() == [0.5, -0.25, 0, 0.125]


def test_a_cell_arrays_vectors_are_found(tmp_path):
    cells = np.empty(2, object)
    cells[:] = list(VOLTS[:50].T)
    result = read(saved(tmp_path, "7.mat", c=cells, Fs=10.0))
    assert result.recording.channel_names == ["c{1}", "c{2}"]
    np.testing.assert_allclose(result.volts, VOLTS[:50], atol=1e-6)


@pytest.mark.parametrize("name", ["6.mat", "73.mat"])
def test_an_object_is_named_with_the_way_to_save_it(tmp_path, name):
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    for others in ({"Fs": 10.0}, {"Fs": 10.0, "u": VOLTS[:9, 0]}):
        path = saved(tmp_path, name, **others)
        if name == "73.mat":
            with h5py.File(path, "r+") as file:
                file["out"] = np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4")
                file["out"].attrs["MATLAB_class"] = np.bytes_("timeseries")
        else:
            names = (element(1, text) for text in (b"out", b"MCOS", b"timeseries"))
            body = element(6, struct.pack("<II", 17, 0)) + b"".join(names)
            path.write_bytes(path.read_bytes() + element(14, body))
        said = read(path).notes if "u" in others else refused(path, "no vector")
        assert "out, a timeseries object (u = squeeze(out.Data); t = out.Time)" in said


@pytest.mark.parametrize("name", ["7.mat", "73.mat", "a.npz"])
def test_an_array_of_three_dimensions_is_mentioned(tmp_path, name):
    path = saved(tmp_path, name, u=VOLTS[:9], cube=np.zeros((2, 3, 99)), Fs=10.0)
    assert "not read: cube" in read(path).notes
