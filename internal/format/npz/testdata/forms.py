"""Saves archives in every form into a folder, or prints how NumPy reads the arrays of some."""

import base64
import itertools
import json
import sys
import zipfile
from pathlib import Path

import numpy as np


def save(folder: Path) -> None:
    values = np.random.default_rng(1).uniform(0, 100, (3, 4, 5))
    arrays = {}
    for code, endian, order in itertools.product("?bBhHiIqQefd", "<>", "CF"):
        dtype = np.dtype(code).newbyteorder(endian)
        arrays[f"{dtype.name}-{ord(endian)}-{order}"] = values.astype(dtype, order=order)
    arrays |= {"long": values.astype("g") / 3, "text": np.array(["a"]), "objects": np.array([None])}
    np.savez(folder / "stored.npz", **arrays)
    np.savez_compressed(folder / "deflated.npz", **arrays)
    zipfile.ZIP64_LIMIT = 0  # as in an archive beyond 4 GiB
    np.savez_compressed(folder / "zip64.npz", cube=values, table=values[0].T)


def encode(array: np.ndarray) -> str:
    return base64.b64encode(array.astype("<f8").tobytes()).decode()


def describe(path: str) -> list[dict]:
    with np.load(path) as archive:
        arrays = {name: archive[name] for name in archive if name not in ("text", "objects")}
    return [
        {"Path": path, "Name": name, "Type": a.dtype.name, "Dims": a.shape, "Values": encode(a)}
        for name, a in arrays.items()
    ]


if __name__ == "__main__":
    if sys.argv[1] == "save":
        save(Path(sys.argv[2]))
    else:
        json.dump([array for path in sys.argv[2:] for array in describe(path)], sys.stdout)
