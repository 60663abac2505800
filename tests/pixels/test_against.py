"""`bsq evaluate --against`"""

import csv
import shutil

import numpy as np
import pytest
from pytest import approx
from scipy.stats import spearmanr

import bsq
from bsq import pixels
from bsq.training.metric_comparison import relative_accuracy
from tests.support.command import run, run_json

from .clips import decode, noisy, scene, write

CONTENTS, LEVELS = range(3), range(3)


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("bsq.training.cache.cache_root", lambda: tmp_path / "cache")


def table(folder, rows, header="file,reference,mos"):
    with (folder / "scores.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return folder / "scores.csv"


@pytest.fixture
def images(tmp_path):
    """Rows for noisy images, with made-up scores that fall as the noise rises."""
    rows = []
    for content in CONTENTS:
        original = noisy(scene(24, 32, content), 20, seed=9)
        reference = write(tmp_path / f"ref{content}.png", [original])
        for level in LEVELS:
            image = write(tmp_path / f"{content}-{level}.png", [noisy(original, 3 + 9 * level + content)])
            rows.append([image.name, reference.name, 4.5 - level - 0.1 * content**2])
    return rows


@pytest.fixture
def streams(tmp_path):
    """Likewise for H.264 streams."""
    rows = []
    for content in CONTENTS:
        wide = noisy(scene(32, 60, content), 20)
        pictures = [wide[:, shift : shift + 48] for shift in range(6)]
        reference = write(tmp_path / f"ref{content}.y4m", pictures)
        for level in LEVELS:
            path = tmp_path / f"{content}-{level}.h264"
            write(path, pictures, "libx264", options={"qp": str(20 + 8 * level + content)})
            rows.append([path.name, reference.name, 4.5 - level - 0.1 * content**2])
    return rows


def held_out_line_sae(figures, rows):
    figures, scores = np.array(figures), np.array([row[2] for row in rows])
    total = 0
    for reference in {row[1] for row in rows}:
        unseen = np.array([row[1] == reference for row in rows])
        line = np.polyfit(figures[~unseen], scores[~unseen], 1)
        total += abs(np.polyval(line, figures[unseen]) - scores[unseen]).sum()
    return total


def test_the_papers_comparison_against_an_independent_calculation(tmp_path, streams):
    result = run_json("evaluate", table(tmp_path, streams), "--against", "epsnr,mse", "--mapping", "linear")
    methods = result["against"]["methods"]
    ours = held_out_line_sae([bsq.analyze(tmp_path / row[0])["summary"]["vqm"] for row in streams], streams)
    assert methods["vqm"]["mapped"]["sae"] == approx(ours) == result["figures"]["vqm"]["mapped"]["sae"]
    for name in ("epsnr", "mse"):
        figures = [
            pixels.compare(tmp_path / row[1], tmp_path / row[0], name)["summary"][name] for row in streams
        ]
        assert [clip["pixels"][name] for clip in result["clips"]] == figures
        theirs = held_out_line_sae(figures, streams)
        assert methods[name]["mapped"]["sae"] == approx(theirs)
        assert methods[name]["relative_accuracy"]["vqm"]["value"] == approx((theirs - ours) / theirs)
        ranks = spearmanr(figures, [row[2] for row in streams]).statistic
        assert methods[name]["unmapped"]["srocc"] == approx(abs(ranks))

    printed = run("evaluate", tmp_path / "scores.csv", "--against", "epsnr,mse", "--mapping", "linear").stdout
    assert f"{theirs:.3f}" in printed and f"{(theirs - ours) / theirs:+.1%}" in printed


def test_relative_accuracy_gives_the_papers_figures():
    contents = np.arange(4)
    for sae, expected in ((2.5739, 0.3226), (4.9843, 0.6502)):
        gain = relative_accuracy(np.full(4, 1.7435 / 4), np.array([1, 2, 3, 4]) * sae / 10, contents)
        assert gain["value"] == approx(expected, abs=5e-5)
        assert gain["interval"][0] < gain["value"] < gain["interval"][1] < 1
    assert relative_accuracy(np.ones(4), np.zeros(4), contents) == {"value": None, "interval": None}


def test_still_images_are_judged_by_pixel_metrics_alone(tmp_path, images):
    path = table(tmp_path, images)
    result = run_json("evaluate", path, "--against", "psnr,vmaf,sgqm", "--plot", tmp_path / "plot.svg")
    assert (result["figures"], result["model"], result["against"]["split"]) == ({}, None, "content")
    assert list(result["against"]["methods"]) == ["psnr", "sgqm"]
    assert "vmaf is not judged: that takes 4 clips, and 0 have it" in result["notices"]
    assert "sgqm, mapped" in (tmp_path / "plot.svg").read_text()
    assert "Relative accuracy" not in run("evaluate", path, "--against", "psnr").stdout
    assert "judge pixel metrics with --against" in run("evaluate", path).stderr


def test_a_reversed_scale_is_noticed(tmp_path, images):
    result = bsq.evaluate(table(tmp_path, images), scale=(5, 1), against=["psnr"])
    assert result["against"]["methods"]["psnr"]["unmapped"]["srocc"] == approx(-1)
    assert any("psnr runs against the scores" in notice for notice in result["notices"])


def test_contents_that_share_a_reference_are_noticed(tmp_path, images):
    images[0][1] = "./ref0.png"
    notices = bsq.evaluate(table(tmp_path, images), against="psnr")["notices"]
    assert any("./ref0.png, ref0.png share one reference" in notice for notice in notices)


def test_a_hidden_reference_stays_and_an_undefined_figure_leaves_every_method(tmp_path, images):
    flat, darker = (write(tmp_path / f"{n}.png", [np.full((24, 32, 3), n, np.uint8)]) for n in (99, 90))
    rows = [*images, ["ref0.png", "ref0.png", 5], [darker.name, flat.name, 3]]
    result = run_json("evaluate", table(tmp_path, rows), "--against", "psnr,epsnr")
    assert result["clips"][9]["pixels"] == {"psnr": None, "epsnr": None}
    assert result["against"]["clips"] == len(result["against"]["methods"]["psnr"]["predictions"]) == 10
    notices = "\n".join(result["notices"])
    assert "psnr is infinite, and counts as its nearest finite value, for ref0.png (row 11)" in notices
    assert "leaves out 1 clip without epsnr: 90.png (row 12)" in notices


def test_all_missing_references_are_listed_at_once(tmp_path, images):
    images[0][1], images[4][1], images[5][1], images[6][1] = "", "gone.png", "gone.png", "raw.yuv"
    (tmp_path / "raw.yuv").touch()
    with pytest.raises(bsq.BsqError) as raised:
        bsq.evaluate(
            table(tmp_path, [[*row, row[0][0]] for row in images], "file,ref,mos,src"), against="psnr"
        )
    assert raised.value.lines == [
        "3 problems",
        "row 2: 0-0.png has no reference",
        f"row 6: gone.png is not in the folder {tmp_path}",
        "row 8: raw.yuv is raw video, so --size WxH is needed",
    ]


def test_the_reference_column_can_be_named_or_done_without(tmp_path, images):
    path = table(tmp_path, images, "file,pristine,mos")
    assert "no column is called reference" in run("evaluate", path, "--against", "psnr").stderr
    assert run_json("evaluate", path, "--against", "blur")["against"]["clips"] == 9
    named = run_json("evaluate", path, "--against", "psnr", "--reference-column", "Pristine")
    assert named["against"]["methods"]["psnr"]["unmapped"]["srocc"] == approx(1)


def test_raw_references_and_shared_notices(tmp_path, streams):
    expected = bsq.evaluate(table(tmp_path, streams), against="psnr")["against"]
    for content in CONTENTS:
        frames = decode(tmp_path / f"ref{content}.y4m")
        write(tmp_path / f"ref{content}.yuv", frames + frames[:1])
    path = table(tmp_path, [[name, reference.replace("y4m", "yuv"), mos] for name, reference, mos in streams])
    result = run_json("evaluate", path, "--against", "psnr", "--size", "48x32")
    assert result["against"] == expected
    assert (
        sum("and 1 more: the frame counts are 7 (reference) and 6" in each for each in result["notices"]) == 1
    )


def test_figures_are_kept_until_a_file_changes(tmp_path, images, monkeypatch):
    path = table(tmp_path, images)
    first = bsq.evaluate(path, against="psnr")
    with monkeypatch.context() as patch:
        patch.setattr("bsq.training.pixel_metrics.measure", None)
        assert bsq.evaluate(path, against="psnr") == first
    shutil.copy(tmp_path / "ref1.png", tmp_path / "ref0.png")
    assert bsq.evaluate(path, against="psnr")["clips"][0]["pixels"]["psnr"] < 20


def test_processes_give_the_same_figures_and_faults(tmp_path, images):
    (tmp_path / images[2][0]).write_text("no picture")
    with pytest.raises(bsq.BsqError, match=r"row 4: .*0-2\.png: no frame"):
        bsq.evaluate(table(tmp_path, images), against="psnr", jobs=2)
    del images[2]
    kept = bsq.evaluate(table(tmp_path, images), against="psnr")
    shutil.rmtree(tmp_path / "cache")
    assert bsq.evaluate(table(tmp_path, images), against="psnr") == kept


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--against epsrn", "no metric is called epsrn"),
        ("--against psnr --size 12", "such as 1920x1080"),
        ("--size 8x8", "go with --against"),
    ],
)
def test_wrong_usage(options, message):
    result = run("evaluate", "scores.csv", *options.split())
    assert result.exit_code == 2 and message in result.stderr
