"""Saves classic netCDF files in many forms into a folder, and prints how netCDF4 and xarray read them."""

import itertools
import json
import sys
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

folder = Path(sys.argv[1])
rng = np.random.default_rng(1)
cases = {"Stored": [], "Scenes": []}
FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


def listed(values):
    return {"Dims": values.shape, "Values": values.astype("f8").ravel().astype(str).tolist()}


def stored():
    for form, records in itertools.product(FORMATS, ("none", "one", "many")):
        path = folder / f"{form}-{records}.nc"
        types = ["i1", "i2", "i4", "f4", "f8"] + ["u1", "u2", "u4", "i8", "u8"] * (form == FORMATS[2])
        lengths = {"t": 5, "a": 3, "b": 7, "one": 1, "width": 5}
        with netCDF4.Dataset(path, "w", format=form) as f:
            f.title = "a scene"
            for name, length in lengths.items():
                f.createDimension(name, None if name == "t" and records != "none" else length)
            for code in types:
                dims = [str(name) for name in rng.permutation(["a", "b", "one"])[: rng.integers(1, 4)]]
                if (code == "i2" or records != "one") and (code != "f8"):
                    dims.insert(0, "t")
                v = f.createVariable(code, code, dims)
                v.limits = np.array([1, 2, 3], code)
                shape = [lengths[name] for name in dims]
                v[:1] = rng.uniform(-100 * (code[0] != "u"), 100, [1, *shape[1:]]).astype(code)
                if shape[0] > 2:
                    v[2 : shape[0]] = rng.uniform(0, 100, [shape[0] - 2, *shape[1:]]).astype(code)
            names = f.createVariable("names", "S1", ("t" if records == "many" else "a", "width"))
            names[:3] = np.array([b"CD3", b"", b"PanCK"]).view("S1").reshape(3, 5)
        with netCDF4.Dataset(path) as f:
            f.set_auto_mask(False)
            for code in types:
                v, fill = f[code], float(np.array(netCDF4.default_fillvals[code], code))
                about = {"Path": str(path), "Name": code, "Type": v.dtype.name, "DimNames": v.dimensions, "Fill": fill}
                cases["Stored"].append(about | listed(v[:]))


def scenes():
    encodings = [{}, {"_FillValue": -999.9}, {"dtype": "i2", "_FillValue": -1, "scale_factor": 0.5}]
    for index, order in enumerate(list(itertools.permutations(["y", "x", "wavelength"])) + [("time", "wavelength", "y", "x")]):
        axes = {"y": np.arange(6.0), "x": np.arange(7.0), "wavelength": [400.0, 450, 500, 550, 600]}
        data = xr.DataArray(rng.integers(0, 9, (6, 7, 5)).astype("f4"), axes)
        data[1, 2] = np.nan
        data = (data.expand_dims("time") if "time" in order else data).transpose(*order)
        path, encoding = folder / f"xarray{index}.nc", encodings[index % 3]
        data.to_dataset(name="cube").to_netcdf(
            path,
            engine=["scipy", "netcdf4"][index % 2],
            format="NETCDF3_64BIT",
            encoding={"cube": encoding},
            unlimited_dims=order[: int(index > 2)],
        )
        read = xr.load_dataset(path)["cube"].squeeze().transpose("y", "x", "wavelength").values
        cases["Scenes"].append({"Path": str(path)} | listed(read / encoding.get("scale_factor", 1)))


stored()
scenes()
json.dump(cases, sys.stdout)
