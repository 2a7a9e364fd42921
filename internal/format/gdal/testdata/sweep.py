"""Writes images with rasterio, and prints as JSON what it reads back from each."""

import base64
import itertools
import json
import logging
import sys
import warnings
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.rpc import RPC
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT

warnings.simplefilter("ignore")
logging.disable()
rng = np.random.default_rng(3)
ROWS, COLS = 37, 35
UPRIGHT = Affine(30, 0, 5e5, 0, -30, 4e6)
TURNED = Affine.translation(5e5, 4e6) * Affine.rotation(31) * Affine.scale(2.5, -2.5)
UTM = {"crs": "EPSG:32633", "transform": UPRIGHT}
wants = []


def pick(*options):
    return options[rng.integers(len(options))]


def packed(values):
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def expect(path):
    with rasterio.open(path) as file:
        bands = [i for i, c in enumerate(file.colorinterp) if c != ColorInterp.alpha]
        values = np.dstack([file.read(i + 1).astype("f8") for i in bands])
        for i, band in enumerate(bands):
            fill = np.array(file.nodatavals[band] or np.nan).astype("f8")
            values[..., i][np.isclose(values[..., i], fill, rtol=1e-7)] = np.nan
        values = values * np.take(file.scales, bands) + np.take(file.offsets, bands)
        if len(bands) < file.count:
            values[file.read(file.count) == 0] = np.nan
        elif MaskFlags.per_dataset in file.mask_flag_enums[0]:
            values[file.read_masks(1) == 0] = np.nan
        crs = file.crs or file.gcps[1]
        code = crs and crs.to_epsg()
        placed = not file.transform.is_identity
        wants.append(
            {
                "Path": str(path),
                "Dims": values.shape,
                "Type": file.dtypes[0],
                "Values": packed(values),
                "CRS": f"EPSG:{code}" if code else "",
                "Transform": file.transform.to_gdal() if placed else None,
            }
        )


def write(path, driver, dtype="uint16", mask=None, fill=None, scale=False, **options):
    count = int(rng.integers(2, 7))
    low = 1 if dtype[0] == "u" else -99
    planes = rng.uniform(low, 100, (count, ROWS, COLS)).astype(dtype)
    if fill is not None:
        planes[rng.random(planes.shape) < 0.1] = fill
    valid = 255 * (rng.random((ROWS, COLS)) < 0.8).astype("u1")
    if mask == "alpha":
        planes[-1] = valid
    if driver == "GTiff":
        options["photometric"] = "minisblack"
    point = options.pop("point", False)
    size = {"count": count, "height": ROWS, "width": COLS, "dtype": dtype}
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=mask == "internal"),
        rasterio.open(path, "w", driver, nodata=fill, **size, **options) as file,
    ):
        if mask == "alpha":
            file.colorinterp = [*file.colorinterp[:-1], ColorInterp.alpha]
        if point:
            file.update_tags(AREA_OR_POINT="Point")
        if scale:
            file.scales, file.offsets = rng.uniform(1e-5, 1, (2, count))
        file.write(planes)
        if mask in ("internal", "file"):
            file.write_mask(valid)
    return path


def fill_for(dtype):
    if dtype[0] == "f":
        return pick(None, -9999.9, float(np.finfo("f4").min))
    return pick(None, np.iinfo(dtype).max)


def native(folder):
    types = ["uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"]
    masks = [None, "internal", "file", "alpha"]
    for n, (dtype, mask, _) in enumerate(itertools.product(types, masks, range(3))):
        shared = {
            "fill": None if mask == "alpha" else fill_for(dtype),
            "scale": pick(True, False),
            "crs": pick("EPSG:32633", "EPSG:32719", "EPSG:4326", "EPSG:26911"),
            "transform": pick(UPRIGHT, TURNED),
        }
        layout = {
            "interleave": pick("pixel", "band"),
            "compress": pick("none", "lzw", "deflate", "zstd"),
            "endianness": pick("little", "big"),
            "point": pick(True, False),
            **pick({}, {"tiled": True, "blockxsize": 16, "blockysize": 16}),
        }
        expect(write(folder / f"{n}.tif", "GTiff", dtype, mask, **shared, **layout))
        if mask in (None, "file"):
            path, order = folder / f"e{n}.img", pick("bsq", "bil", "bip")
            write(path, "ENVI", dtype, mask, interleave=order, **shared)
            Path(f"{path}.aux.xml").unlink(missing_ok=True)
            expect(path)
    for n, rotation in enumerate([0, -33.5, 180]):
        path = write(folder / f"reference{n}.img", "ENVI")
        Path(f"{path}.aux.xml").unlink(missing_ok=True)
        with path.with_suffix(".hdr").open("a") as header:
            place = "UTM, 1.5, 4, 5e5, 4e6, 2, 3, 11, South, WGS-84"
            header.write(f"map info = {{{place}, rotation={rotation}}}\n")
        expect(path)


def foreign(folder):
    expect(write(folder / "a.bil", "EHdr", "float32", fill=-9999.9, **UTM))
    expect(write(folder / "b.bil", "EHdr", "uint8", "file", scale=True, **UTM))
    expect(write(folder / "c.img", "HFA", "int16", fill=-1, compressed=True, **UTM))
    exact = {"reversible": True, "quality": 100}
    expect(write(folder / "a.jp2", "JP2OpenJPEG", nbits=12, **exact, **UTM))
    for name, options in {
        "signed": {"dtype": "int8"},
        "masked": {"dtype": "float64", "mask": "internal", "scale": True},
        "alpha": {"mask": "alpha"},
    }.items():
        source = write(folder / f"{name}.tif", "GTiff", **options, **UTM)
        if name != "signed":
            rasterio.shutil.copy(source, folder / f"{name}.vrt", "VRT")
            expect(folder / f"{name}.vrt")
    with rasterio.open(folder / "signed.tif") as file:
        file.read().tofile(folder / "signed.bsq")
        size = f"NROWS {ROWS}\nNCOLS {COLS}\nNBANDS {file.count}\n"
    (folder / "signed.hdr").write_text(f"{size}LAYOUT BSQ\nPIXELTYPE SIGNEDINT\n")
    expect(folder / "signed.tif")
    wants[-1].update(Path=str(folder / "signed.bsq"), CRS="", Transform=None)
    source = write(folder / "w.tif", "GTiff", **UTM)
    with rasterio.open(source) as file, WarpedVRT(file) as warped:
        rasterio.shutil.copy(warped, folder / "warped.vrt", "VRT")
    expect(folder / "warped.vrt")

    def term(i, value):
        return [value * (j == i) for j in range(20)]

    terms = [term(0, 1), term(2, -1), 15, 15, 10, 0.1, term(0, 1), term(1, 1), 20, 20]
    camera = RPC(100, 500, 50, 0.1, *terms)
    points = [GroundControlPoint(r, c, c / 9, r / 7) for r in (0, 9) for c in (0, 9)]
    baseline = {"profile": "baseline", "tfw": True, "fill": 7, "scale": True}
    expect(write(folder / "world.tif", "GTiff", **baseline, **UTM))
    expect(write(folder / "rpb.tif", "GTiff", rpcs=camera, profile="GeoTIFF", rpb=True))
    own = "+proj=eqearth +lon_0=11 +datum=WGS84"
    expect(write(folder / "own.tif", "GTiff", crs=own, transform=TURNED))
    expect(write(folder / "gcps.img", "ENVI", crs="EPSG:4326", gcps=points))


def compare(folder):
    """Checks the labels that lie in a folder named after each image."""

    def place(path):
        with rasterio.open(path) as file:
            points = [(p.row, p.col, p.x, p.y) for p in file.gcps[0]]
            own = file.gcps[1] if points else None
            rpcs = file.rpcs and file.rpcs.to_dict()
            return file.shape, file.transform, file.crs, points, own, rpcs

    for out in folder.glob("*.out"):
        (labels,) = (p for p in out.iterdir() if p.suffix in (".tif", ".img"))
        got, want = place(labels), place(out.with_suffix(""))
        assert got == want, (out, got, want)
        wants.append({"Path": str(out)})


globals()[sys.argv[1]](Path(sys.argv[2]))
json.dump(wants, sys.stdout)
