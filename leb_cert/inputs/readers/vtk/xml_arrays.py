"""The data arrays of VTK's XML files: text, base64 or raw, inline or appended, and perhaps compressed."""

import base64
import lzma
import re
import zlib
from bisect import bisect_right
from xml.etree.ElementTree import Element

import numpy as np

from leb_cert import limits
from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.readers.streams import CUT_SHORT, BinaryNumbers, Numbers, whole
from leb_cert.inputs.validation import located, shown

NUMBER_TYPES = {
    **{f"Int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"UInt{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    **{"Float32": "f4", "Float64": "f8"},
}
_UNPACKED_BYTES = 4 * limits.FILE_BYTES
_BLOCKS = 10**6


def count_attribute(element: Element, name: str, default: str = "") -> int:
    if not re.fullmatch("[0-9]{1,18}", text := element.get(name, default).strip()):
        raise InputError(f"the {name} of a {element.tag} must be a count, not {shown(text)}")
    return int(text)


def _from_base64(text: bytes) -> bytes:
    """A header and its data may be encoded apart, each with its own padding."""
    try:
        return b"".join(base64.b64decode(part + b"==") for part in re.split(rb"=+", text, maxsplit=2))
    except ValueError:
        raise InputError("its base64 text is cut short or damaged") from None


def _unpack(compressor: str, block: bytes, size: int) -> bytes:
    """Return at most a byte more than `size`."""
    import lz4.block

    try:
        if compressor == "vtkZLibDataCompressor":
            return zlib.decompressobj().decompress(block, size + 1)
        if compressor == "vtkLZMADataCompressor":
            return lzma.LZMADecompressor(memlimit=_UNPACKED_BYTES).decompress(block, size + 1)
        if compressor == "vtkLZ4DataCompressor":
            return lz4.block.decompress(block, uncompressed_size=size)
    except (zlib.error, lzma.LZMAError, lz4.block.LZ4BlockError):
        raise InputError("its compressed data is damaged") from None
    raise InputError(f"the compressor {shown(compressor)} is unknown")


class ArrayReader:
    def __init__(self, root: Element, appended: bytes) -> None:
        self.byte_order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self.header_type = "u8" if root.get("header_type") == "UInt64" else "u4"
        self.compressor = root.get("compressor")
        self.appended = appended
        self.appended_raw = root.find("AppendedData[@encoding='raw']") is not None
        starts = {count_attribute(array, "offset") for array in root.iterfind(".//*[@format='appended']")}
        self.offsets = sorted(starts)
        self.bytes_left = _UNPACKED_BYTES

    def _stored(self, array: Element) -> bytes:
        if array.get("format") != "appended":
            return _from_base64(_text(array))
        start = count_attribute(array, "offset")
        following = bisect_right(self.offsets, start)
        data = self.appended[start : self.offsets[following] if following < len(self.offsets) else None]
        return data if self.appended_raw else _from_base64(data)

    def _spend(self, size: int) -> None:
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise InputError(f"its data is past the limit on memory, of {_UNPACKED_BYTES >> 20} MiB unpacked")

    def _content(self, stored: bytes) -> bytes:
        stream = BinaryNumbers(stored, self.byte_order)
        if not self.compressor:
            (size,) = stream.integers(1, self.header_type)
            self._spend(size)
            return stream.take(size, "u1").tobytes()
        count, full, last = stream.integers(3, self.header_type)
        limits.require_range("the number of compressed blocks", count, 0, _BLOCKS)
        sizes = [full] * count
        if sizes and last:
            sizes[-1] = last
        self._spend(sum(sizes))
        content = bytearray()
        for packed, size in zip(stream.integers(count, self.header_type), sizes, strict=True):
            block = _unpack(self.compressor, stream.take(packed, "u1").tobytes(), size)
            if len(block) != size:
                raise InputError("its compressed data is damaged")
            content += block
        return bytes(content)

    def read(self, array: Element) -> Array:
        """Text is read in double precision, whatever its declared type."""
        with located(f"the array {shown(array.get('Name', 'Points'))}"):
            if (kind := NUMBER_TYPES.get(array.get("type", ""))) is None:
                raise InputError(f"{shown(array.get('type', ''))} is not a type of number")
            if array.get("format", "ascii") == "ascii":
                values = Numbers(_text(array)).values
                return values if kind[0] == "f" or not (np.abs(values) < 2**53).all() else whole(values)
            content, dtype = self._content(self._stored(array)), np.dtype(self.byte_order + kind)
            if len(content) % dtype.itemsize:
                raise InputError(CUT_SHORT)
            limits.require_range("its length", len(content) // dtype.itemsize, 0, _UNPACKED_BYTES // 8)
            return np.frombuffer(content, dtype)


def _text(array: Element) -> bytes:
    """The data stands before or after any InformationKey."""
    return " ".join([array.text or "", *(child.tail or "" for child in array)]).encode()
