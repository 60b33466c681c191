"""Detectors that a release pickled open, whole, in every later one.

``python tests/test_stored.py`` writes the current version's file. Never rewrite an
older one: if it stops loading, add a migration.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from literal import DETECTORS
from sktime.transformations.difference import Differencer

import sktime_scalecp as s

FOLDER = Path(__file__).parent / "data"


@pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("stored-*.pickle")), ids=lambda p: p.stem
)
@pytest.mark.skipif(
    pd.__version__ < "3", reason="pandas cannot read a later one's pickles"
)
def test_stored_detectors_open_whole(path):
    x, detectors, summaries = pickle.loads(path.read_bytes())
    for detector, summary in zip(detectors, summaries, strict=True):
        stored, fresh = detector.result_, detector.clone().fit(x).result_
        assert stored.pvalue == pytest.approx(fresh.pvalue)
        assert np.allclose(stored.process, fresh.process, equal_nan=True)
        assert stored.summary().splitlines()[0] == summary
        assert detector.predict(x[::-1]).equals(
            detector.clone().fit(x).predict(x[::-1])
        )
        assert detector.update(x[-5:]).result_.n_obs == len(x) + 5


if __name__ == "__main__":
    series = np.random.default_rng(0).normal(size=100) * np.repeat([1, 4], 50)
    kinds = [
        *DETECTORS,
        s.ScaleChangeDetector(s.QAlpha(0.7), s.IIDLRV(), 3, s.Permutation(19, 0)),
        s.GiniDetector(s.SubsamplingLRV(), s.AndrewsBandwidth(), s.SelfNormalization()),
        s.GiniDetector(None, s.CarlsteinBandwidth(), s.MultiplierBootstrap(19, 0)),
        s.GiniDetector(
            None, s.PolitisWhiteBandwidth(), s.BlockBootstrap("moving", 19, 0)
        ),
        s.GiniDetector(bandwidth=s.HallHorowitzJingBandwidth()),
        s.ScaleSegmenter(),
        Differencer() * s.GiniDetector(),
        s.DetectorGridSearch(
            s.GiniDetector(), {"bandwidth": [2, 4]}, None, None, 0, 40
        ),
    ]
    fitted = [detector.fit(series) for detector in kinds]
    # Summaries are taken from copies, so that the stored results have nothing cached.
    copies = pickle.loads(pickle.dumps(fitted))
    headlines = [str(copy.result_.summary()).splitlines()[0] for copy in copies]
    with (FOLDER / f"stored-{s.__version__}.pickle").open("xb") as stream:
        pickle.dump((series, fitted, headlines), stream, protocol=4)
