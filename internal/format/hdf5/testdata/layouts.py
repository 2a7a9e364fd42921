"""Save self-describing files in FOLDER, and print how each must be read."""

import json
import sys
import warnings
from pathlib import Path

import anndata
import h5py
import netCDF4
import numpy as np
import pandas as pd
import scipy.sparse
import xarray

warnings.simplefilter("ignore")
FOLDER = Path(sys.argv[1])
R, C, B = 6, 7, 5
rng = np.random.default_rng(14)
CUBE = rng.integers(1, 100, (R, C, B)).astype("f4")
WL = 400.0 + 10 * np.arange(B)
NM = {"quantity": "wavelength", "unit": "nm", "values": WL.tolist()}
PLAIN = {"quantity": "wavelength", "values": WL.tolist()}
cases = []


def expect(name, values=None, **facts):
    """The values are unpacked, with bands last and NaN for no data."""
    if values is not None:
        facts["dims"], facts["values"] = values.shape, str(FOLDER / f"{len(cases)}.f8")
        values.astype("<f8").tofile(facts["values"])
    cases.append({"path": str(FOLDER / name), **facts})


def netcdf(name, **dims):
    f = netCDF4.Dataset(FOLDER / name, "w")
    for dim, length in dims.items():
        f.createDimension(dim, length)
    return f


def put(f, name, dims, values, fill=None, **attributes):
    v = f.createVariable(name, values.dtype, dims.split(), fill_value=fill)
    v[:] = values
    v.setncatts(attributes)


def hdf5(name, arrays, attributes=None):
    with h5py.File(FOLDER / name, "w") as f:
        f.update(arrays)
        for path, more in (attributes or {}).items():
            (f[path] if path in f else f.create_group(path)).attrs.update(more)


def sweep_netcdf(name):
    dims = [*rng.choice([["y", "x"], ["lat", "lon"], ["scans", "pixels"]])]
    dims.append(rng.choice(["band", "wavelength", "blue_bands"]))
    order = rng.permutation(3)
    stored = [dims[i] for i in order]
    data = CUBE.transpose(order)
    if rng.random() < 0.3:
        at = rng.integers(4)
        stored.insert(at, "time")
        data = np.expand_dims(data, at)
    kind = rng.choice(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
    marks = ["_FillValue", "missing_value", "valid_range", "valid_max", "default"]
    mark = rng.choice(marks)
    with netcdf(name, **dict(zip(stored, data.shape, strict=True))) as f:
        chunks = [rng.integers(1, n + 1) for n in data.shape]
        options = {"chunksizes": chunks, "zlib": rng.random() < 0.5}
        options = options if rng.random() < 0.7 else {}
        fill = rng.choice([0, 120]) if mark == "_FillValue" else None
        v = f.createVariable("r", kind, stored, fill_value=fill, **options)
        v.set_auto_maskandscale(False)
        gap = {"_FillValue": fill, "default": netCDF4.default_fillvals[kind]}
        data = data.astype(kind)
        data[rng.random(data.shape) < 0.1] = gap.get(mark, 120)
        if kind in ("i1", "i2") and mark == "_FillValue":
            v._Unsigned, data[data == 7] = "true", -3
        v[:] = data
        limits = {"missing_value": [9, 120], "valid_range": [5, 99], "valid_max": 90}
        if mark in limits:
            v.setncattr(mark, np.array(limits[mark], kind))
        if rng.random() < 0.5:
            v.scale_factor, v.add_offset = rng.random(2) + 0.1
        put(f, "wavelength", dims[2], WL, units="nm")
    with netCDF4.Dataset(FOLDER / name) as f:
        want = np.ma.filled(f["r"][:].astype("f8"), np.nan)
    expect(name, want.squeeze().transpose(np.argsort(order)), spectral=NM)


def sweep_xarray(name):
    names = [f"ion {i}" for i in range(B)]
    coords = {"band": names, "y": 900 - 30.0 * np.arange(R), "x": 15.0 + 30 * np.arange(C)}
    r = xarray.DataArray(np.where(CUBE < 9, np.nan, CUBE), coords, ("y", "x", "band"))
    r.attrs["grid_mapping"] = "crs"
    wkt = 'PROJCS["a",GEOGCS["b",AUTHORITY["EPSG","4326"]],AUTHORITY["EPSG","32633"]]'
    crs = xarray.DataArray(0, attrs={"crs_wkt": wkt})
    packing = {"dtype": "i2", "scale_factor": 0.25, "add_offset": 3, "_FillValue": -1}
    xarray.Dataset({"r": r.transpose(*rng.permutation(r.dims)), "crs": crs}).to_netcdf(
        FOLDER / name,
        encoding={
            "r": packing if rng.random() < 0.5 else {},
            "band": {"dtype": "S1"} if rng.random() < 0.5 else {},
        },
    )
    with xarray.open_dataset(FOLDER / name) as f:
        want = f["r"].transpose("y", "x", "band").values
    place = {"crs": "EPSG:32633", "transform": [0, 30, 0, 915, 0, -30]}
    expect(name, want, spectral={"names": names}, georeference=place)


def sweep_anndata(name, form, in_obs):
    order = rng.permutation(R * C)
    y, x = np.divmod(order, C)
    table = np.where(CUBE < 60, 0, CUBE).reshape(-1, B)[order]
    names = [f"ion{i}" for i in range(B)]
    table = form(table.astype(rng.choice(["f4", "f8", "i4"])))
    data = anndata.AnnData(table, var=pd.DataFrame({"mz": WL}, index=names))
    data.obsm["X_pca"], data.layers["twice"] = rng.random((R * C, 9)), 2 * table
    if in_obs:
        data.obs["x"], data.obs["y"] = x, y
    else:
        data.obsm["spatial"] = 20 * np.c_[x, y]
    data.write_h5ad(FOLDER / name, compression="gzip" if in_obs else None)
    read = scipy.sparse.csr_matrix(anndata.read_h5ad(FOLDER / name).X).toarray()
    want = read[np.argsort(order)].reshape(R, C, B)
    spectral = {"quantity": "m/z", "values": WL.tolist(), "names": names}
    expect(name, want, spectral=spectral)
    expect(name, 2 * want, spectral=spectral, var="layers/twice")


def broken_sparse():
    good = {"X/data": [1.0, 2, 3], "X/indices": [0, 2, 1], "X/indptr": [0, 2, 3]}
    for i, (change, shape, error) in enumerate(
        [
            ({"X/indices": [0, 3, 1]}, [2, 3], "index 3 on an axis of length 3"),
            ({"X/indices": [0, 1]}, [2, 3], "3 values, 2 indices"),
            ({"X/indptr": [0, 2, 1]}, [2, 3], "from 2 to 1"),
            ({"X/indptr": [1, 2, 3]}, [2, 3], "from 0 to 1"),
            ({"X/indptr": [0, 1, 2]}, [2, 3], "ends at 2"),
            ({"X/data": [1j, 2, 3]}, [2, 3], "complex numbers"),
            ({"var/_index": ["a", "b"]}, [2, 3], "var has 2 rows"),
            ({}, [3, 3], "3 pointers"),
            ({}, [2, 10**9], "only 3 values"),
            ({}, [-2, 10**15], "its shape is"),
        ]
    ):
        x = {"encoding-type": "csr_matrix", "shape": shape}
        hdf5(f"broken{i}", good | change, {"/": {"encoding-type": "anndata"}, "X": x})
        expect(f"broken{i}", error=error)


def satellites():
    with netcdf("emit", downtrack=R, crosstrack=C, bands=B, ortho_y=9, ortho_x=8) as f:
        put(f, "reflectance", "downtrack crosstrack bands", CUBE, -9999)
        put(f, "sensor/wavelengths", "bands", WL, units="nm")
        put(f, "sensor/good_wavelengths", "bands", np.uint8([1, 0, 0, 1, 1]))
        put(f, "location/elev", "downtrack crosstrack", CUBE[..., 0])
        put(f, "location/glt_x", "ortho_y ortho_x", np.ones((9, 8), "i4"))
    expect("emit", CUBE, spectral=NM, bad=[1, 2])
    expect("emit", var="elev", error="one band of an image")

    dims = "number_of_lines pixels_per_line wavelength_3d"
    with netcdf("pace", number_of_lines=R, pixels_per_line=C, wavelength_3d=B) as f:
        put(f, "sensor/wavelength_3d", "wavelength_3d", WL, units="nm")
        for name in ("data/Rrs", "data/Rrs_unc"):
            put(f, name, dims, CUBE.astype("i2"), scale_factor=2e-6, add_offset=0.05)
    expect("pace", CUBE * 2e-6 + 0.05, spectral=NM)

    fields = "HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields/"
    cubes = ("VNIR_Cube", "SWIR_Cube", "VNIR_PIXEL_L2_ERR_MATRIX")
    arrays = {fields + name: CUBE.transpose(0, 2, 1).astype("u2") for name in cubes}
    centres = [0, *WL[1:]]
    root = {"List_Cw_Vnir": centres, "L2ScaleVnirMin": 0.5, "L2ScaleVnirMax": 2.5}
    root |= {"List_Cw_Swir": WL, "ScaleFactor_Swir": 100.0, "Offset_Swir": 2.0}
    hdf5("prisma", arrays, {"/": root})
    expect("prisma", error="SWIR_Cube (6 × 5 × 7), " + fields + "VNIR_Cube (6 × 5 × 7):")
    want, spectral = 0.5 + CUBE * 2 / 65535, NM | {"values": centres}
    expect("prisma", want, var="VNIR_Cube", spectral=spectral, bad=[0])
    expect("prisma", CUBE.astype("f8") / 100 - 2, var="SWIR_Cube", spectral=NM)


def neon():
    data, about = "S/Reflectance/Reflectance_Data", "S/Reflectance/Metadata/"
    info = "UTM, 1.000, 1.000, 300.0, 500.0, 2.0, 2.0, 11, North, WGS-84, units=Meters, 0"
    arrays = {
        data: np.where(CUBE < 9, -9999, CUBE).astype("i2"),
        about + "Spectral_Data/Wavelength": WL,
        about + "Ancillary_Imagery/Weather": np.zeros((R, C, 3), "u1"),
        about + "Coordinate_System/Map_Info": info,
        about + "Coordinate_System/EPSG Code": "32611",
    }
    attributes = {
        data: {"Data_Ignore_Value": -9999.0, "Scale_Factor": 1e4},
        about + "Spectral_Data/Wavelength": {"Units": "nm"},
    }
    hdf5("neon", arrays, attributes)
    place = {"crs": "EPSG:32611", "transform": [300, 2, 0, 500, 0, -2]}
    want = np.where(CUBE < 9, np.nan, CUBE / 1e4)
    expect("neon", want, spectral=NM, georeference=place)


def microscopes():
    arrays = {
        "Scan/Image": CUBE.transpose(2, 0, 1)[:, None, None],
        "Preview/Image": np.ones((64, 64, 3), "u1"),
    }
    hdf5("odemis", arrays, {"Scan/Image": {"DIMENSION_LABELS": list("CTZYX")}})
    expect("odemis", CUBE)
    hdf5("series", arrays | {"Scan/Image": np.ones((2, R, C, B))})
    expect("series", error="no array could hold the spectra")

    signal = {"name": "E", "navigate": False, "offset": 2.0, "scale": 0.5, "units": "eV"}
    axes = [signal, {"name": "y", "navigate": True}, {"name": "x", "navigate": True}]
    arrays = {
        "Experiments/a/data": CUBE.transpose(2, 0, 1),
        "Experiments/a/learning_results/loadings": np.ones((R * C, 2)),
    }
    hdf5("hspy", arrays, {f"Experiments/a/axis-{i}": a for i, a in enumerate(axes)})
    expect("hspy", CUBE, spectral={"unit": "eV", "values": [2, 2.5, 3, 3.5, 4]})
    axes[0] = {"name": "E", "navigate": False, "units": "nm"}
    arrays["Experiments/a/axis-0/axis"] = WL
    hdf5("uneven", arrays, {f"Experiments/a/axis-{i}": a for i, a in enumerate(axes)})
    expect("uneven", CUBE, spectral=NM)


def oddities():
    hdf5("short", {"r": CUBE}, {"r": {"DIMENSION_LABELS": list("rcb")}})
    expect("short", CUBE)
    hdf5("volume", {"r": CUBE}, {"r": {"DIMENSION_LABELS": ["height", "lat", "lon"]}})
    expect("volume", error="--axes")
    hdf5("table", {"r": CUBE[0]}, {"r": {"DIMENSION_LABELS": ["sample", "x"]}})
    expect("table", CUBE[0], warning="more than one axis")
    with netcdf("bare", y=R, x=C, wavelength=B) as f:
        put(f, "r", "y x wavelength", CUBE)
    expect("bare", CUBE)
    with netcdf("square", band=B, y=B, x=B) as f:
        put(f, "band", "band", WL)
        put(f, "r", "band y x", CUBE[:B, :B].transpose(2, 0, 1))
    expect("square", CUBE[:B, :B], spectral={"values": WL.tolist()})
    with netcdf("times", time=B, y=R, x=C) as f:
        put(f, "r", "time y x", CUBE.transpose(2, 0, 1))
    expect("times", CUBE, warning="by the names of its dimensions")

    lines = CUBE[:B].transpose(0, 2, 1)
    hdf5("lines", {"r": lines, "wl": WL})
    expect("lines", error="--axes")
    expect("lines", CUBE[:B], axes=["rows", "bands", "cols"], spectral=PLAIN)
    grid = np.ones((R, C))
    hdf5("swath", {"r": CUBE.transpose(0, 2, 1), "lat": grid, "lon": grid})
    expect("swath", CUBE, warning="by the shape of lat and lon")

    for i, (attributes, warning) in enumerate(
        [
            ({"scale_factor": 0.0}, "is 0"),
            ({"ScaleFactor": 100}, "multiply or divide"),
            ({"valid_range": [0.5, 1.5]}, "does not suit"),
        ]
    ):
        hdf5(f"odd{i}", {"r": CUBE.astype("i2")}, {"r": attributes})
        expect(f"odd{i}", CUBE, warning=warning)
    hdf5("gains", {"r": CUBE}, {"r": {"scale_factor": [1, 2]}})
    expect("gains", error="each of its 5 bands")
    (FOLDER / "cut").write_bytes((FOLDER / "emit").read_bytes()[:-9])
    expect("cut", error="cut off")


for n in range(60):
    sweep_netcdf(f"{n}.nc")
for n in range(8):
    sweep_xarray(f"xarray{n}.nc")
for n, form in enumerate([np.array, scipy.sparse.csr_matrix, scipy.sparse.csc_matrix] * 2):
    sweep_anndata(f"{n}.h5ad", form, n % 2)
broken_sparse()
satellites()
neon()
microscopes()
oddities()
json.dump(cases, sys.stdout)
