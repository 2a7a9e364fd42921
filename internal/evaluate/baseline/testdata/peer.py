"""Run scikit-learn on the problem in a JSON file, and print its answers as JSON."""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture


def solve(problem):
    means = np.array(problem["Means"])
    k, d = means.shape
    y = np.reshape(problem["Values"], (-1, d))
    kmeans = KMeans(k, init=means, n_init=1).fit(y)
    mixture = GaussianMixture(
        k, weights_init=np.full(k, 1 / k), means_init=means, precisions_init=np.tile(np.eye(d) / problem["Variance"], (k, 1, 1))
    ).fit(y)
    return {
        "KMeans": answer(kmeans, kmeans.labels_, kmeans.inertia_, kmeans.cluster_centers_),
        "Mixture": answer(mixture, mixture.predict(y), mixture.score(y), mixture.weights_, mixture.means_, mixture.covariances_),
    }


def answer(model, labels, *arrays):
    return {"Iterations": model.n_iter_, "Labels": labels.tolist(), "Parts": [np.ravel(a).tolist() for a in arrays]}


warnings.simplefilter("ignore")
json.dump([solve(problem) for problem in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
