"""With "seeds FOLDER", save the small files that are kept here.

With "forms FOLDER REAL", save many forms of array, and describe what h5py reads from them and from the real files.
"""

import ctypes
import json
import sys
from pathlib import Path

import h5py
import numpy as np

CUBE = np.arange(24).reshape(2, 3, 4)
CONVERTED = ("long", "twelve")  # libhdf5 converts these types to float64


def save_links(path):
    with h5py.File(path, "w", libver="v110") as f:
        cube = f.create_dataset(
            "scan/cube",
            data=CUBE,
            dtype=">i2",
            chunks=(2, 2, 3),
            compression="gzip",
            fletcher32=True,
        )
        cube.attrs["_FillValue"] = np.int16(23)
        f["z/axis"] = [400.0, 500, 600, 700]
        f["scan/wavelength"] = h5py.SoftLink("/z/axis")
        f["z/same"], f["z/root"], f["z/scan"] = cube, f["/"], h5py.SoftLink("/scan")
        f["dangling"], f["loop"] = h5py.SoftLink("/nowhere"), h5py.SoftLink("/loop")
        f["outside"], f["through"] = (
            h5py.ExternalLink("matlab.mat", "/"),
            h5py.SoftLink("/outside/mask"),
        )


def save_refused(path):
    with h5py.File(path, "w", libver="v110") as f:
        blosc = f.create_dataset(
            "blosc",
            (2, 2),
            "u1",
            chunks=(2, 2),
            compression=32001,
            allow_unknown_filter=True,
        )
        blosc.id.write_direct_chunk((0, 0), b"1234")
        f["text"], f["complex"], f["null"] = "text", np.eye(2) * 1j, h5py.Empty("f4")
        f.create_dataset("unwritten", (10**6, 10**6), "f4", chunks=(8, 8))
        f.create_dataset(
            "hollow", (10**5, 10**5), "u1", chunks=(8, 8), maxshape=(None, None)
        )[0, 0] = 1
        f.create_dataset("external", (2, 2), "u1", external=[("matlab.mat", 0, 4)])
        layout = h5py.VirtualLayout((2, 2), "u1")
        layout[:] = h5py.VirtualSource("missing.h5", "a", (2, 2))
        f.create_virtual_dataset("virtual", layout)


def save_matlab(path):
    with h5py.File(path, "w", userblock_size=512) as f:

        def put(name, kind, value):
            f[name] = np.asarray(value).T
            f[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return f[name]

        cells = [
            put("#refs#/a", "char", np.uint16([[72, 105]])).ref,
            put("#refs#/b", "double", CUBE * 1.0).ref,
        ]
        put("s/c", "cell", np.array([cells], h5py.ref_dtype))
        put("mask", "logical", np.uint8([[1, 0, 0], [1, 1, 0]]))
        put("none", "double", np.uint64([0, 3])).attrs["MATLAB_empty"] = np.uint8(1)
        put("when", "datetime", np.ones((2, 6), "u4"))
        f.create_group("thin").attrs["MATLAB_sparse"] = np.uint64(3)
    with path.open("r+b") as f:
        f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_filters(f, rng):
    data = rng.integers(0, 2000, (9, 10, 11))
    chunks = (4, 7, 5)
    for kind in ["u1", ">i2", "f4", "f8", "g"]:
        for name, filters in {
            "none": {},
            "fletcher32": {"fletcher32": True},
            "all": {"compression": 1, "shuffle": True, "fletcher32": True},
            "growing": {"compression": 1, "maxshape": (9, None, 11)},
        }.items():
            name = f"filters/{name} {kind}" + " long" * (kind == "g")
            f.create_dataset(name, data=data.astype(kind), chunks=chunks, **filters)
    for name, filters in {
        "szip": {"compression": "szip", "shuffle": True},
        "scaleoffset": {"scaleoffset": 0, "compression": 1},
    }.items():
        f.create_dataset(name, data=data, dtype="i4", chunks=chunks, **filters)
    for fill in [0, 255]:  # the sums are multiples of 65535
        same = np.full(200_000, fill, "u1")
        f.create_dataset(f"all {fill}", data=same, chunks=same.shape, fletcher32=True)
    f.create_dataset("wide", data=rng.random((300, 500)), chunks=(299, 499))
    skipped = f.create_dataset(
        "skipped", data=data, dtype="i2", chunks=chunks, compression=1, shuffle=True
    )
    skipped.id.write_direct_chunk((0, 0, 0), rng.bytes(2 * 4 * 7 * 5), 0b10)

    # h5py has no call for H5D_CHUNK_DONT_FILTER_PARTIAL_CHUNKS.
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_chunk(chunks)
    library = ctypes.CDLL(h5py.h5p.__file__)
    assert library.H5Pset_chunk_opts(ctypes.c_int64(properties.id), 2) >= 0
    properties.set_deflate(1)
    space = h5py.h5s.create_simple(data.shape)
    h5py.h5d.create(f.id, b"plain edges", h5py.h5t.STD_I16LE, space, properties)
    f["plain edges"][:] = data

    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_filter(h5py.h5z.FILTER_NBIT)
    twelve = h5py.Datatype(f["twelve"].id.get_type())
    f.create_dataset(
        "nbit twelve", data=data, dtype=twelve, chunks=chunks, dcpl=properties
    )


def save_forms(path, **options):
    rng = np.random.default_rng(1)
    with h5py.File(path, "w", **options) as f:
        for kind in ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]:
            for order in "<>":
                f[f"types/{order}{kind}"] = (
                    rng.random((3, 4, 5)) * 200 - 100 * (kind[0] != "u")
                ).astype(order + kind)
        f["bool"], f["scalar"] = rng.random((3, 4)) < 0.5, 2.5
        f["halves"] = np.arange(1 << 16, dtype="u2").view("f2")
        f["long"] = rng.random((2, 3)).astype(np.longdouble)
        f.create_dataset(
            "enum", data=[[0, 300]], dtype=h5py.enum_dtype({"a": 0, "b": 300}, ">u2")
        )
        twelve = h5py.h5t.STD_I16LE.copy()
        twelve.set_precision(12)
        h5py.h5d.create(f.id, b"twelve", twelve, h5py.h5s.create_simple(CUBE.shape))
        f["twelve"][:] = CUBE - 9
        save_filters(f, rng)
        f.create_dataset("partial", (9, 9), "f4", chunks=(4, 4), fillvalue=7)[0, 0] = 1
        f.create_dataset(
            "growing", data=CUBE, chunks=(5, 5, 5), maxshape=(None, None, None)
        )
        for chunks in (
            [None, (7, 9, 11), (81, 83, 1), (81, 83, 79)] if not options else []
        ):
            data = rng.integers(0, 9, (81, 83, 79), "u1")
            f.create_dataset(
                f"large {chunks}",
                data=data,
                chunks=chunks,
                compression=chunks and 1,
                shuffle=bool(chunks),
            )


def arrays(name, item, matlab):
    if isinstance(item, h5py.Group):
        for key in item.keys() - {"#refs#"}:
            yield from arrays(name + "/."[matlab] * bool(name) + key, item[key], matlab)
    elif (
        item.dtype.kind in "biuf"
        and item.attrs.get("MATLAB_class") != b"char"
        and "MATLAB_empty" not in item.attrs
    ):
        values = np.atleast_1d(item[()])
        if item.attrs.get("MATLAB_class") == b"logical":
            values = values.astype(bool)
        yield name, values.T if matlab else values


def describe(folder, real):
    save_forms(folder / "plain.h5")
    save_forms(folder / "block.h5", userblock_size=8192, libver="v110")
    cases = []
    for path in filter(h5py.is_hdf5, [*folder.glob("*.h5"), *real.rglob("*.mat")]):
        with h5py.File(path) as f:
            for name, array in arrays("", f, path.suffix == ".mat"):
                values = folder / f"{len(cases)}.f8"
                with np.errstate(invalid="ignore"):
                    values.write_bytes(array.astype("<f8").tobytes("C"))
                kind = "float64" if name.endswith(CONVERTED) else array.dtype.name
                cases.append(
                    {
                        "path": str(path),
                        "name": name,
                        "type": kind,
                        "dims": array.shape,
                        "values": str(values),
                    }
                )
    json.dump(cases, sys.stdout)


folder = Path(sys.argv[2])
if sys.argv[1] == "seeds":
    save_links(folder / "links.h5")
    save_refused(folder / "refused.h5")
    save_matlab(folder / "matlab.mat")
else:
    describe(folder, Path(sys.argv[3]))
