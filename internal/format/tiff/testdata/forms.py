"""Writes TIFFs with tifffile and rasterio, and prints as JSON what they read back."""

import base64
import itertools
import json
import logging
import sys
import warnings
from pathlib import Path

import numpy as np
import rasterio
import tifffile
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine

warnings.simplefilter("ignore")
logging.disable()
rng = np.random.default_rng(1)
ROWS, COLS = 19, 21
TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
TURNED = Affine.translation(5e5, 4e6) * Affine.rotation(31) * Affine.scale(2.5, -3)
UPRIGHT = Affine(30, 0, 5e5, 0, -30, 4e6)
wants = []


def noise(dtype, shape=(5, ROWS, COLS)):
    if np.dtype(dtype).kind == "f":
        return (100 * rng.standard_normal(shape)).astype(dtype)
    values = np.frombuffer(rng.bytes(8 * int(np.prod(shape))), dtype)
    values = values[: np.prod(shape)].reshape(shape).copy()
    values[:, 3:6] = values[0, 0, 0]  # runs
    return values


def expect(path, planes, **more):
    cube = np.moveaxis(planes.reshape(-1, *planes.shape[-2:]), 0, -1)
    values = base64.b64encode(cube.astype("<f8").tobytes()).decode()
    dtype = cube.dtype.name.replace("bool", "uint8")
    wants.append({"Path": str(path), "Dims": cube.shape, "Type": dtype, "Values": values})
    wants[-1].update(more)


def by_tifffile(path, **more):
    with tifffile.TiffFile(path) as file:
        series = file.series[0]
        values = series.asarray()
    if series.axes.endswith("S"):
        values = np.moveaxis(values, -1, -3)
    expect(path, values, **more)


def by_gdal(path, **more):
    with rasterio.open(path) as file:
        expect(path, file.read(), NoData=file.nodata, **more)


def gdal_file(path, planes, **options):
    count, height, width = planes.shape
    size = {"count": count, "height": height, "width": width, "dtype": planes.dtype}
    return rasterio.open(path, "w", driver="GTiff", **size, **options)


def codings(folder):
    for n, (dtype, layout, codec, predict) in enumerate(
        itertools.product(
            TYPES,
            ["contig", "separate", None],
            [None, "lzw", "zlib", "packbits", "zstd"],
            [False, True],
        )
    ):
        if predict and (codec is None or dtype in ("u8", "i8")):
            continue
        order, big, tiled = rng.integers(2, size=3)
        path = folder / f"{n}-{dtype}-{layout}-{codec}-{predict}-{order}{big}{tiled}"
        planes = noise(dtype)
        tifffile.imwrite(
            path,
            np.moveaxis(planes, 0, -1) if layout == "contig" else planes,
            photometric="minisblack",
            planarconfig=layout,
            compression=codec,
            predictor=predict,
            byteorder="<>"[order],
            bigtiff=bool(big),
            **({"tile": (16, 16)} if tiled else {"rowsperstrip": 7}),
        )
        by_tifffile(path)


def large(folder):
    """Rows wider than a box, full LZW tables, split strips, and two groups."""
    for name, shape, options in [
        ("wide", (3, 4100, 17), {"planarconfig": "contig", "compression": "lzw"}),
        ("wide-pages", (17, 2, 4100), {"compression": "zlib", "predictor": True}),
        ("long", (1, 700, 200), {}),
    ]:
        values = noise("u8" if name == "long" else "u1", shape)
        tifffile.imwrite(folder / name, values, photometric="minisblack", **options)
        by_tifffile(folder / name)


def gdal_codings(folder):
    forms = [(t, {"compress": "lzw", "predictor": 2}) for t in ["i8", "u2", "f4", "f8"]]
    forms += [(t, {"compress": "deflate", "predictor": 3}) for t in ["f4", "f8"]]
    forms += [("i2", {"compress": c}) for c in ["packbits", "zstd"]]
    forms += [("u1", {"nbits": n}) for n in [1, 2, 4, 7]]
    forms += [("u2", {"nbits": 12}), ("u4", {"nbits": 27})]
    for n, ((dtype, options), interleave, order) in enumerate(itertools.product(forms, ["pixel", "band"], ["little", "big"])):
        path = folder / f"gdal-{n}-{dtype}-{options.get('nbits')}-{order}"
        planes = noise(dtype)
        if "nbits" in options:
            planes %= 1 << options["nbits"]
        layout = {"interleave": interleave, "endianness": order, "tiled": n % 3 == 0}
        with gdal_file(path, planes, **layout, **options) as file:
            file.write(planes)
        by_gdal(path)


def gdal_meanings(folder):
    planes, names = noise("f4", (2, 40, 40)), ["R&D <1>", "é"]
    for nodata in [None, -9999.9]:
        path = folder / f"sparse{nodata}"
        tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True}
        with gdal_file(path, planes, nodata=nodata, **tiles) as file:
            file.write(planes[:, :16, :16], window=((16, 32), (0, 16)))
        by_gdal(path, Says="sparse")
    path = folder / "overviews"
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), gdal_file(path, planes) as file:
        file.write(planes)
        file.write_mask(planes[0] > 0)
        file.build_overviews([2, 4])
        file.descriptions = names
        for band in (1, 2):
            tags = {
                "wavelength": 400.5 * band,
                "wavelength_units": "nm",
                "bbl": 2 - band,
            }
            file.update_tags(band, **tags)
    by_gdal(path, Names=names, Bands=[400.5, 801], Bad=[1])


def stacks(folder):
    planes = noise("u2")

    def write(name, values=planes, **options):
        tifffile.imwrite(folder / name, values, **options)
        return folder / name

    def refuse(path, cause):
        wants.append({"Path": str(path), "Refused": cause})

    bands = [450, 460.5, 470, 480, 490]
    labels = [f"λ {band} nm" for band in bands]
    for order, truncate in itertools.product("<>", [False, True]):
        options = {"byteorder": order, "truncate": truncate}
        name = f"{ord(order)}-{truncate}"
        metadata = {"axes": "ZYX", "Labels": labels, "Info": "text"}
        path = write(f"imagej-{name}", imagej=True, metadata=metadata, **options)
        by_tifffile(path, Names=labels, Bands=bands, Says="5 z slices")
        by_tifffile(write(f"shaped-{name}", **options), Says="--axes")
    channels = {"Name": list("abcdµ"), "EmissionWavelength": bands}
    with tifffile.TiffWriter(folder / "pyramid", ome=True) as file:
        file.write(planes[:2, :5])
        file.write(planes, subifds=1, metadata={"axes": "CYX", "Channel": channels})
        file.write(planes[:, ::2, ::2], subfiletype=1)
    expect(folder / "pyramid", planes, Names=list("abcdµ"), Bands=bands, Says="2 im")
    with tifffile.TiffWriter(folder / "arrays") as file:
        file.write(planes)
        file.write(planes + 1)
    by_tifffile(folder / "arrays", Says="more than one array")
    by_tifffile(write("ome-t", ome=True, metadata={"axes": "TYX"}), Says="5 time")
    by_tifffile(write("ome-rgb", planes.T[..., :3], ome=True, photometric="rgb"))
    by_tifffile(write("bits", planes[0] > 30000))
    colours = noise("u2", (1, 3, 256))[0]
    path = write("palette", planes[0].astype("u1"), colormap=colours)
    by_tifffile(path, Says="indices")
    four = np.stack([planes, planes])
    for kind in ["imagej", "ome"]:
        path = write(f"{kind}-4", four, metadata={"axes": "ZCYX"}, **{kind: True})
        refuse(path, "5 channels, 2 z slices")
    refuse(write("shaped-4", four), "2 × 5 × 19 × 21")
    refuse(write("jpeg", planes[0].astype("u1"), compression="jpeg"), "JPEG")
    refuse(write("complex", planes.astype("c8")), "complex")


def real(folder):
    for path in sorted(folder.glob("*.tif")):
        by_tifffile(path)
        by_gdal(path)
        if path.name == "gdal_wl_fwhm.tif":
            wants[-1].update(Bands=[0.4, 0.5])
        if path.name == "RGBA.uint16.tif":
            del wants[-2:]
            expect(path, np.moveaxis(tifffile.imread(path), -1, 0)[:3], Says="alpha")
        if path.name == "hymap.tif":
            for want in wants[-2:]:
                want.update(Names=["Red", "Green", "Blue"])


def places(folder):
    points = [(0, 0, 10, 50), (0, 9, 11, 50), (9, 0, 10, 49)]
    own = "+proj=laea +lat_0=51.5 +lon_0=9.25 +ellps=GRS80"
    for (name, options), order, big in itertools.product(
        {
            "upright": {"transform": UPRIGHT, "crs": "EPSG:32633"},
            "turned": {"transform": TURNED, "crs": own},
            "point": {"transform": TURNED, "crs": "EPSG:32633"},
            "bare": {"transform": UPRIGHT},
            "gcps": {
                "gcps": [GroundControlPoint(*p) for p in points],
                "crs": "EPSG:4326",
            },
        }.items(),
        ["little", "big"],
        ["no", "yes"],
    ):
        planes = noise("u1", (2, 150, 130))
        path = folder / f"{name}-{order}-{big}.tif"
        with gdal_file(path, planes, endianness=order, bigtiff=big, **options) as file:
            file.write(planes)
            file.update_tags(AREA_OR_POINT="Point" if name == "point" else "Area")


def check_labels(folder):
    def place(file):
        points, crs = file.gcps
        points = [(p.row, p.col, p.x, p.y) for p in points]
        return file.shape, file.transform, file.crs, points, crs

    for path in folder.glob("*.labels"):
        with rasterio.open(path) as got, rasterio.open(path.with_suffix("")) as source:
            assert place(got) == place(source) and got.nodata == -1, path
            labels = np.arange(got.height * got.width).reshape(got.shape) % 301 - 1
            assert np.array_equal(got.read(1), labels), path
            assert np.array_equal(tifffile.imread(path), labels), path
        wants.append({"Path": str(path)})


for job in sys.argv[2:]:
    globals()[job](Path(sys.argv[1]))
json.dump(wants, sys.stdout)
