"""Agreement with the viewers of the LIVE Image Quality Assessment Database, Release 2."""

import csv

from scipy.stats import spearmanr

from bsq.pixels import METRICS, compare
from tests.support.paths import SHARED, needs_shared

# The Spearman correlations of a trial implementation of the same definitions.
REACHED = {"psnr": 0.847, "epsnr": 0.927, "blockiness": 0.865, "gpsnr": 0.924, "jnd": 0.813, "sgqm": 0.857}


@needs_shared("images")
def test_the_metrics_rank_jpeg_images_as_viewers_do():
    folder = SHARED / "images"
    rows = list(csv.DictReader((folder / "scores.csv").read_text().splitlines()))
    results = [compare(folder / row["reference"], folder / row["image"], REACHED) for row in rows]
    dmos = [float(row["dmos"]) for row in rows]  # higher is worse
    for name, reached in REACHED.items():
        correlation = spearmanr([result["summary"][name] for result in results], dmos).statistic
        assert correlation * (-1 if METRICS[name].higher_is_better else 1) >= reached - 0.002, name
