"""Save FOLDER/chunks.h5 and FOLDER/chunks.mat, whose arrays have damaged chunks."""

import sys
import zlib
from pathlib import Path

import h5py
import numpy as np

VALUES = np.arange(512, dtype="u2").reshape(8, 8, 8)
BYTES = VALUES.tobytes()


def put(group, name, chunk, skipped=0, dtype="u2", shape=VALUES.shape, **filters):
    """Save two chunks: one of fill values, and then this one."""
    array = group.create_dataset(
        name, (2 * shape[0], *shape[1:]), dtype, chunks=shape, **filters
    )
    corner = (shape[0],) + (0,) * (len(shape) - 1)
    array.id.write_direct_chunk(corner, chunk, skipped)
    return array


def encoded(values, dtype="u2", **filters):
    with h5py.File("memory", "w", driver="core", backing_store=False) as f:
        array = f.create_dataset(
            "a", data=values, dtype=dtype, chunks=values.shape, **filters
        )
        return array.id.read_direct_chunk((0, 0, 0))[1]


def nbit():
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_filter(h5py.h5z.FILTER_NBIT)
    twelve = h5py.h5t.STD_U16LE.copy()
    twelve.set_precision(12)
    return {"dcpl": properties, "dtype": h5py.Datatype(twelve)}


folder = Path(sys.argv[1])
short = zlib.compress(BYTES[:8])
with h5py.File(folder / "chunks.h5", "w") as f:
    for name, filters in {
        "gzip": {"compression": 1},
        "shuffle": {"shuffle": True},
        "fletcher32": {"fletcher32": True},
        "all": {"compression": 1, "shuffle": True, "fletcher32": True},
        "szip": {"compression": "szip"},
    }.items():
        put(f, f"short/{name}", encoded(VALUES[:4], **filters), **filters)
        put(f, f"long/{name}", encoded(VALUES.repeat(2, 0), **filters), **filters)
    put(f, "short/skipped", BYTES[:8], skipped=1, compression=1)
    put(f, "short/scaleoffset", encoded(VALUES, scaleoffset=0)[:40], scaleoffset=0)
    put(f, "short/nbit", encoded(VALUES, **nbit())[:40], **nbit())
    put(f, "short/converted", short, dtype=np.longdouble, compression=1)
    # It is cut off, which inflation must not get far enough to see.
    put(f, "long/bomb", zlib.compress(bytes(1 << 24))[:-8], compression=1)
    put(f, "checksum", BYTES + b"1234", fletcher32=True)
    put(f, "cut", zlib.compress(BYTES)[:-2], compression=1)
    f["scan/cube"] = VALUES[..., :6]
    put(f, "scan/wavelength", zlib.compress(b"12"), shape=(3,), compression=1)
    put(f, "unfiltered", BYTES)

# The index of a chunk with no filters has its size too: halve that of the last.
content = (folder / "chunks.h5").read_bytes()
key = np.array([len(BYTES), 0], "<u4").tobytes() + np.array([8], "<u8").tobytes()
at = content.rindex(key)
size = (len(BYTES) // 2).to_bytes(4, "little")
(folder / "chunks.h5").write_bytes(content[:at] + size + content[at + 4 :])

with h5py.File(folder / "chunks.mat", "w", userblock_size=512) as f:
    cells = put(f, "c", short, dtype=h5py.ref_dtype, shape=(2, 1), compression=1)
    cells.attrs["MATLAB_class"] = np.bytes_("cell")
with (folder / "chunks.mat").open("r+b") as f:
    f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
