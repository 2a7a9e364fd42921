"""Print, as JSON, the log-likelihoods of STEPS steps of beyond.py, from a model with learned brightness.

Usage: brightness.py REFERENCE_FOLDER STEPS PROBLEM.json
"""

import json
import runpy
import sys
from pathlib import Path

import numpy as np


def main() -> None:
    reference = runpy.run_path(str(Path(sys.argv[1]) / "beyond.py"))
    problem = {key: np.array(value) for key, value in json.loads(Path(sys.argv[3]).read_text()).items()}
    spikes = problem["spikes"].reshape(len(problem["weights"]), -1)
    lengths = np.linalg.norm(spikes, axis=1)
    means, spreads = problem["mean"] * lengths, problem["variance"] * lengths**2
    model = reference["Learned"](spikes / lengths[:, None], means, spreads, problem["weights"], problem["noise"])
    trace = []
    for _ in range(int(sys.argv[2]) + 1):
        model, value = reference["step"](problem["rows"].reshape(-1, spikes.shape[1]), model)
        trace.append(value)
    sys.stdout.write(json.dumps(trace, allow_nan=False))


if __name__ == "__main__":
    main()
