"""Fit one data set with the NumPy reference and with scikit-learn, and print their scores.

Usage: rivals.py REFERENCE_FOLDER DATA.json
"""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture

sys.path.insert(0, sys.argv[1])
import smm_reference as ref

data = json.loads(Path(sys.argv[2]).read_text())
y, truth = (np.reshape(data[key], (-1, 5)) for key in ("y", "spikes"))


def scores(spikes, noise, log_likelihood):
    return [ref.hausdorff(truth, spikes, "abs_cos"), ref.hausdorff(truth, spikes, "sqe"), noise, log_likelihood]


def gaussian(start):
    fit = GaussianMixture(3, init_params=start, tol=1e-8 / len(y), max_iter=600, random_state=0).fit(y)
    return scores(*ref.spikes_from_covariances(fit.covariances_), fit.score(y) * len(y))


model, total = ref.sieve(y, 3, "synthetic", np.random.default_rng(0))
print(json.dumps([scores(model.spikes, model.noise, total), gaussian("random"), gaussian("kmeans")]))
