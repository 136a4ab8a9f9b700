# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB files of versions 4 to 7.3.

SciPy's reader loads a variable whole. Here versions 4 to 7 are only indexed (MathWorks, "MAT-File
Format"), so that their arrays can be read a block at a time. Version 7.3 is HDF5, and h5py's job.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

import numpy as np

from ..errors import TrcError
from . import limits
from .arrays import Variable, matrix_shape, samples_of, stored_matrix
from .columns import Columns
from .inlet import Inlet
from .samples import CutOff, Samples, Settings, to_unit_range

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_CELL_CLASS, _STRUCT_CLASS, _OBJECT_CLASS, _SPARSE_CLASS, _OPAQUE_CLASS = 1, 2, 3, 5, 17
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_STORED_TYPES |= {12: "i8", 13: "u8"}
_CLASS_TYPES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_HDF5_CLASSES = {np.dtype(code).name: np.dtype(code) for code in _CLASS_TYPES.values()}
_HDF5_CLASSES |= {"double": np.dtype("f8"), "single": np.dtype("f4")}
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_DEEPEST_STRUCT = 8
_LONGEST_NAME_CHARS = 100
_PIECE_BYTES = 1 << 20
# An array of numbers, or the description of something else that may hold samples.
_Item = Variable | str


def has_signature(head: bytes) -> bool:
    is_version_5 = head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")
    return is_version_5 or _is_hdf5(head)


def _is_hdf5(head: bytes) -> bool:
    return _HDF5_SIGNATURE in (head[:8], head[512:520])


def open_matlab(inlet: Inlet, settings: Settings) -> Samples:
    size = inlet.make_seekable()
    if _is_hdf5(inlet.head):
        format_name, found = "MATLAB 7.3", _hdf5_variables(inlet)
    elif has_signature(inlet.head):
        format_name, found = "MATLAB 5", _version_5_variables(inlet, size)
    else:
        format_name, found = "MATLAB 4", _version_4_variables(inlet.stream, size)
    try:
        items = list(islice(found, limits.MAX_VARIABLES + 1))
    except TrcError:
        raise
    except (
        struct.error,
        zlib.error,
        LookupError,
        ValueError,
        StopIteration,
        RuntimeError,
    ) as error:
        raise TrcError("not a MATLAB file, or a damaged one") from error
    if len(items) > limits.MAX_VARIABLES:
        raise TrcError(f"over the limit of {limits.MAX_VARIABLES:,} variables")
    variables = [each for each in items if isinstance(each, Variable)]
    unread = [each for each in items if isinstance(each, str)]
    samples = samples_of(format_name, variables, settings, unread)
    if format_name == "MATLAB 4" and samples.full_scale:
        counts = round(1 / (1 - samples.full_scale))
        samples.notes.append(
            "its integers are scaled to +-1, though MATLAB would show them as they are:"
            f" --scale {counts} gives those steps"
        )
    return samples


def _object(name: str, class_name: str) -> str:
    example = f" (u = squeeze({name}.Data); t = {name}.Time)" if class_name == "timeseries" else ""
    return f"{name}, a {class_name} object{example}"


def _shown_type(stored: np.dtype, of_class: np.dtype) -> np.dtype:
    """MATLAB packs a class into a smaller type. Other writers name a class too small to hold it."""
    is_lossy = stored.kind == "f" or stored.itemsize > of_class.itemsize
    return stored if of_class.kind != "f" and is_lossy else of_class


def _joined(parts: list[Columns], dtype: np.dtype) -> Columns:
    """A real part and perhaps an imaginary one, in the type that MATLAB shows."""

    def read(start: int, stop: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = [part.read(start, stop).astype(dtype, copy=False) for part in parts]
            if len(parts) == 1:
                return values[0]
            return to_unit_range(values[0]) + 1j * to_unit_range(values[1])

    return Columns(
        parts[0].rows, parts[0].count, dtype if len(parts) == 1 else np.dtype("c16"), read
    )


def _version_4_variables(file: IO[bytes], size: int) -> Iterator[_Item]:
    position = 0
    while position < size:
        file.seek(position)
        header = file.read(20)
        order = "<" if struct.unpack_from("<I", header)[0] < 1000 else ">"
        kind, rows, count, is_complex, name_bytes = struct.unpack(order + "5I", header)
        if kind >= 2000 or is_complex > 1 or not 0 < name_bytes <= 4096:
            raise ValueError(header)
        dtype = np.dtype(order + _VERSION_4_TYPES[kind // 10 % 10])
        name = _name(file.read(name_bytes))
        part_bytes = rows * count * dtype.itemsize
        offsets = [file.tell() + k * part_bytes for k in range(1 + is_complex)]
        position = offsets[-1] + part_bytes
        if position > size:
            raise CutOff(f"it ends within the variable {name}")
        if kind % 10 == 0 and (shape := matrix_shape((rows, count))):
            parts = [stored_matrix(file, offset, dtype, shape, True) for offset in offsets]
            yield Variable(name, _joined(parts, dtype))


@dataclass(frozen=True)
class _Element:
    file: IO[bytes]
    order: str
    kind: int
    start: int
    size: int

    def content(self) -> bytes:
        self.file.seek(self.start)
        return self.file.read(min(self.size, _PIECE_BYTES))

    def integers(self) -> list[int]:
        return list(np.frombuffer(self.content(), self.order + "i4").tolist())

    def children(self) -> Iterator[_Element]:
        position, end = self.start, self.start + self.size
        while position + 8 <= end:
            self.file.seek(position)
            kind, size = struct.unpack(self.order + "II", self.file.read(8))
            if kind == 0:
                raise ValueError(kind)
            if kind >> 16:  # up to four bytes share the tag's eight
                yield _Element(self.file, self.order, kind & 0xFFFF, position + 4, kind >> 16)
                position += 8
                continue
            if position + 8 + size > end:
                raise CutOff("it ends within a variable")
            yield _Element(self.file, self.order, kind, position + 8, size)
            position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _version_5_variables(inlet: Inlet, size: int) -> Iterator[_Item]:
    order = "<" if inlet.head[126:128] == b"IM" else ">"
    unpacked = inlet.temporary_file()
    for element in _Element(inlet.stream, order, 0, _HEADER_BYTES, size - _HEADER_BYTES).children():
        if element.kind == _COMPRESSED:
            start = inlet.unpack(_inflated(element, inlet, size), unpacked).tell()
            whole = _Element(unpacked, order, 0, start, unpacked.seek(0, 2) - start)
            yield from _matrix_variables(next(whole.children()))
        else:
            yield from _matrix_variables(element)


def _inflated(element: _Element, inlet: Inlet, file_bytes: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    element.file.seek(element.start)
    for done in range(0, element.size, _PIECE_BYTES):
        inlet.on_scan((element.start + done) / file_bytes)
        packed = element.file.read(min(_PIECE_BYTES, element.size - done))
        while packed and not inflater.eof:
            yield inflater.decompress(packed, _PIECE_BYTES)
            packed = inflater.unconsumed_tail
    yield inflater.flush()


def _matrix_variables(element: _Element, path: tuple[str, ...] = ()) -> Iterator[_Item]:
    if element.kind != _MATRIX or element.size == 0 or len(path) > _DEEPEST_STRUCT:
        return
    children = element.children()
    flags = next(children).integers()[0]
    array_class = flags & 0xFF
    if array_class == _OPAQUE_CLASS:
        own_name, _, class_name = (_name(next(children).content()) for _ in range(3))
        if class_name != "string":
            yield _object(".".join(path) or own_name, class_name)
        return
    is_numeric = array_class in _CLASS_TYPES and not flags & _LOGICAL_FLAG
    if not is_numeric and array_class not in (
        _CELL_CLASS,
        _STRUCT_CLASS,
        _OBJECT_CLASS,
        _SPARSE_CLASS,
    ):
        return
    lengths = next(children).integers()
    shape = matrix_shape(lengths)
    own_name = _name(next(children).content())
    path = path or (own_name,)
    name = ".".join(path)
    if 0 in lengths or not path[0]:  # the nameless variable is MATLAB's own store of objects
        return
    if array_class == _OBJECT_CLASS:
        yield _object(name, _name(next(children).content()))
        return
    if shape is None or array_class == _SPARSE_CLASS:
        yield f"{name}, a sparse matrix" if shape else f"{name}, of {len(lengths)} dimensions"
        return
    if array_class == _CELL_CLASS:
        for number, child in enumerate(children, 1):
            if len(path[-1]) < _LONGEST_NAME_CHARS:
                yield from _matrix_variables(child, (*path[:-1], f"{path[-1]}{{{number}}}"))
        return
    if array_class == _STRUCT_CLASS:
        width, packed = next(children).integers()[0], next(children).content()
        fields = [_name(packed[k : k + width]) for k in range(0, len(packed), width)]
        for number, child in enumerate(children):
            item, field = divmod(number, len(fields))
            owner = path[-1] if shape == (1, 1) else f"{path[-1]}({item + 1})"
            yield from _matrix_variables(child, (*path[:-1], owner, fields[field]))
        return
    parts = []
    for _ in range(2 if flags & _COMPLEX_FLAG else 1):
        part = next(children)
        dtype = np.dtype(element.order + _STORED_TYPES[part.kind])
        if part.size != shape[0] * shape[1] * dtype.itemsize:
            raise ValueError(part)
        parts.append(stored_matrix(part.file, part.start, dtype, shape, True))
    of_class = np.dtype(_CLASS_TYPES[array_class])
    shown = np.result_type(*(_shown_type(part.dtype, of_class) for part in parts))
    yield Variable(name, _joined(parts, shown))


def _name(data: bytes) -> str:
    return "".join(filter(str.isprintable, data.partition(b"\0")[0].decode("utf-8", "replace")))


def _hdf5_variables(inlet: Inlet) -> Iterator[_Item]:
    import h5py

    found: list[_Item] = []

    def visit(path: str, item: Any) -> bool | None:
        name = path.replace("/", ".")
        of_class = str(np.asarray(item.attrs.get("MATLAB_class", "")).astype(str).item())
        is_filled = isinstance(item, h5py.Dataset) and "MATLAB_empty" not in item.attrs
        if path.startswith("#") or not is_filled or not item.size:
            return None
        is_plain = item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag")
        if of_class and of_class not in _HDF5_CLASSES:
            if of_class not in ("char", "logical", "string"):
                found.append(
                    f"{name}, a cell array" if of_class == "cell" else _object(name, of_class)
                )
        elif is_plain and matrix_shape(item.shape):
            found.append(Variable(name, _hdf5_columns(item, _HDF5_CLASSES.get(of_class))))
        elif item.dtype.kind not in "SOb":
            found.append(f"{name}, of {item.dtype} and shape {item.shape}")
        return len(found) > limits.MAX_VARIABLES or None

    try:
        file = h5py.File(inlet.stream, "r", rdcc_nbytes=16 << 20)
        inlet.resources.enter_context(file).visititems(visit)
    except (OSError, OverflowError) as error:
        raise TrcError(f"the file is cut off or damaged: {error}") from error
    yield from found


def _hdf5_columns(dataset: Any, of_class: np.dtype | None) -> Columns:
    shape = dataset.shape or (1,)
    # HDF5 lists MATLAB's axes backwards, so of two equal ones the later is its rows.
    time_axis = len(shape) - 1 - int(np.argmax(shape[::-1]))

    def part(field: str | None) -> Columns:
        def read(start: int, stop: int) -> np.ndarray:
            try:
                rows = (slice(None),) * time_axis + (slice(start, stop),) if dataset.shape else ()
                values = np.moveaxis(np.atleast_1d(dataset[rows]), time_axis, 0)
            except OSError as error:
                raise TrcError(f"the file is cut off or damaged: {error}") from error
            return (values[field] if field else values).reshape(len(values), -1)

        dtype = dataset.dtype[field] if field else dataset.dtype
        return Columns(shape[time_axis], int(dataset.size) // shape[time_axis], dtype, read)

    parts = [part(field) for field in dataset.dtype.names or [None]]
    stored = parts[0].dtype
    is_as_stored = of_class is None or stored.kind == "c"
    return _joined(parts, stored if is_as_stored else _shown_type(stored, np.dtype(of_class)))
