"""Saves Zarr stores in many forms into a folder, and prints how zarr and xarray read them."""

import itertools
import json
import sys
import warnings
from pathlib import Path

import anndata
import numcodecs
import numpy as np
import pandas as pd
import scipy.sparse
import xarray as xr
import zarr
import zarr.codecs.numcodecs
from zarr import codecs

warnings.simplefilter("ignore")
folder = Path(sys.argv[1])
rng = np.random.default_rng(1)
cases = {"Stored": [], "Texts": [], "Scenes": []}
BLOSC = list(itertools.product(["lz4", "lz4hc", "zstd", "zlib", "blosclz"], range(3)))
TYPES = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]


def pick(choices):
    return choices[rng.integers(len(choices))]


def expect(kind, path, values, **more):
    target = folder / f"{kind}{len(cases[kind])}.f8"
    values.astype("<f8").tofile(target)
    cases[kind].append({"Path": str(path), "Values": str(target), "Dims": values.shape} | more)


def coding(version, rank, index):
    if version == 2:
        plain = [None, numcodecs.Zstd(checksum=True), numcodecs.GZip(), numcodecs.Zlib(), numcodecs.LZ4()]
        compressors = plain + [numcodecs.Blosc(name, shuffle=shuffle) for name, shuffle in BLOSC]
        return {
            "compressors": compressors[index % len(compressors)],
            "filters": pick([None, None, [numcodecs.Shuffle(1)], [numcodecs.CRC32C()]]),
            "order": pick("CF"),
            "chunk_key_encoding": {"name": "v2", "separator": pick("./")},
        }
    compressors = [[], [codecs.ZstdCodec()], [codecs.GzipCodec()], [codecs.numcodecs.Zlib()], [codecs.numcodecs.LZ4()]]
    compressors += [[codecs.BloscCodec(cname=name, shuffle=["noshuffle", "shuffle", "bitshuffle"][s])] for name, s in BLOSC]
    return {
        "compressors": compressors[index % len(compressors)] + pick([[], [codecs.Crc32cCodec()]]),
        "filters": [codecs.TransposeCodec(order=rng.permutation(rank).tolist()) for _ in range(rng.integers(3))],
        "serializer": codecs.BytesCodec(endian=pick(["little", "big"])),
        "chunk_key_encoding": {"name": pick(["default", "v2"]), "separator": pick("./")},
    }


def store(values, written=..., **options):
    path = folder / f"{len(cases['Stored'])}.zarr"
    a = zarr.create_array(path, shape=values.shape, dtype=values.dtype, **options)
    a[written] = values[written]
    expect("Stored", path, a[...], Type=values.dtype.name)


def sweep():
    for index, version in itertools.product(range(40), (2, 3)):
        shape = pick([(50,), (9, 14), (7, 9, 20), (20, 6, 5), (1, 6, 1, 7, 9), (5, 6, 7, 1)])
        chunks = tuple(int(rng.integers(n // 3 + 1, n + 3)) for n in shape)
        dtype = np.dtype(pick(TYPES)).newbyteorder(pick("<>") if version == 2 else "=")
        options = coding(version, len(shape), index)
        if version == 3 and index % 3 == 0:
            location = pick(["start", "end"])
            options["shards"] = {"shape": tuple(n * int(rng.integers(1, 3)) for n in chunks), "index_location": location}
        fill = pick([0, 1] + ([np.nan, -np.inf, 0.1] if dtype.kind == "f" else []))
        values = rng.uniform(-100 * (dtype.kind in "if"), 100, shape).astype(dtype)
        store(values, pick([..., slice(shape[0] // 2 + 1)]), chunks=chunks, fill_value=fill, zarr_format=version, **options)


def large():
    """Blosc stores small or random chunks as they are. These have several blocks, a short last one, and far matches."""
    for (name, shuffle), dtype in zip(BLOSC + BLOSC[-3:], itertools.cycle(["f4", "u2", "f8", "u1"])):
        values = np.resize(np.repeat(rng.integers(0, 200, 4000), rng.integers(1, 6, 4000)), (9, 101, 91)).astype(dtype)
        values[3, :20] = 7
        blosc = numcodecs.Blosc(name, clevel=pick([5, 9]), shuffle=shuffle, blocksize=pick([0, 1 << 14]))
        store(values, chunks=pick([(9, 101, 91), (8, 101, 91)]), zarr_format=2, compressors=blosc)
    values = rng.normal(size=(19, 3, 4100)).astype("f4")
    store(values, chunks=(1, 3, 4100), zarr_format=2, filters=[numcodecs.Shuffle(4)], compressors=numcodecs.Zlib(1))
    store(values, chunks=(1, 2, 4100), shards=(5, 4, 4100), compressors=[codecs.numcodecs.Shuffle(elementsize=4)])
    # The transpose applies to the shard, and so to its index.
    transpose, shard = codecs.TransposeCodec(order=(2, 0, 1)), codecs.ShardingCodec(chunk_shape=(2, 3, 4))
    store(values[:12, :, :7].reshape(6, 6, 7), chunks=(6, 12, 12), filters=[transpose], serializer=shard, compressors=None)


def texts():
    for version, dtype in itertools.product((2, 3), (str, "<U4", ">U4", "S4")):
        path, names = folder / f"texts{len(cases['Texts'])}.zarr", ["CD3", "", "a b", "µm" if dtype != "S4" else "um", "last"]
        a = zarr.create_array(path, shape=(8,), chunks=(3,), dtype=dtype, zarr_format=version)
        a[:5] = np.array(names, dtype=dtype)
        cases["Texts"].append({"Path": str(path), "Texts": names + [""] * 3})


def scenes():
    cube = rng.integers(0, 9, (6, 7, 5)).astype("f4")
    wavelengths, labels = [400.0, 450, 500, 550, 600], ["DAPI", "CD3", "CD8", "Ki67", "PanCK"]
    encodings = [{}, {"dtype": "i2"}, {"_FillValue": -999.9}, {"dtype": "u2", "_FillValue": 65535, "scale_factor": 0.5}]
    for index, order in enumerate(
        list(itertools.permutations(["y", "x", "wavelength"])) + [("time", "wavelength", "y", "x")] * 2
    ):
        encoding, version = encodings[index // 2], 2 + index % 2
        data = xr.DataArray(cube.copy(), {"y": np.arange(6), "x": np.arange(7), "wavelength": wavelengths})
        if "_FillValue" in encoding:
            data[:4, :4] = np.nan
        data = (data.expand_dims("time") if "time" in order else data).transpose(*order)
        path = folder / f"xarray{index}.zarr"
        encoding = {"cube": encoding | {"chunks": (4,) * len(order)}}
        data.to_dataset(name="cube").to_zarr(path, zarr_format=version, encoding=encoding)
        read = xr.open_zarr(path, chunks=None)["cube"].squeeze().transpose("y", "x", "wavelength").values
        stored = read / encoding["cube"].get("scale_factor", 1)
        expect("Scenes", path / ["", "zarr.json", "cube", "cube/zarr.json"][index % 4], stored, Wavelengths=wavelengths)

    for version, axes in (2, "tczyx"), (3, "cyx"):
        path = folder / f"image{version}.ome.zarr"
        described = [{"name": name, "type": {"t": "time", "c": "channel"}.get(name, "space")} for name in axes]
        image = {"multiscales": [{"axes": described, "datasets": [{"path": "0"}, {"path": "1"}]}]}
        root = zarr.open_group(path, mode="w", zarr_format=version)
        cells = root.create_group("labels").create_group("cells")
        for group, values, more in (
            (root, cube, {"omero": {"channels": [{"label": label} for label in labels]}}),
            (cells, cube[..., :1], {"image-label": {}}),
        ):
            group.attrs.update({"ome": image | more} if version == 3 else image | more)
            planes = values.transpose(2, 0, 1)[(None, slice(None), None) if version == 2 else ...]
            group["0"], group["1"] = planes, planes[..., ::2, ::2]
        expect("Scenes", path, cube, Names=labels)
        expect("Scenes", path / "0", cube, Names=labels)

    table = cube.reshape(-1, 5)
    for version, x in (2, table), (2, scipy.sparse.csr_matrix(table)), (3, scipy.sparse.csc_matrix(table)):
        path = folder / f"anndata{len(cases['Scenes'])}.zarr"
        anndata.settings.zarr_write_format = version
        spatial = np.stack(np.divmod(np.arange(42), 7)[::-1], axis=1)
        anndata.AnnData(x, var=pd.DataFrame(index=labels), obsm={"spatial": spatial}).write_zarr(path)
        expect("Scenes", path, cube, Names=labels)


for step in sweep, large, texts, scenes:
    step()
json.dump(cases, sys.stdout)
