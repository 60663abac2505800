import json
import shutil
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest

import bsq
from bsq.analysis.batch import AnalysisJob
from bsq.training import cache
from tests.support.command import run, run_json
from tests.support.paths import QCIF, ROOT
from tests.training.labs import CLIPS, ROWS, TABLE, write

WEIGHTS = [0.0018, -0.0009, -0.004, 0.1583, -0.1825]


def said(result, words):
    return any(words in notice for notice in result["notices"])


@pytest.mark.parametrize(("worst", "best"), [(1, 5), (100, 0), (-3, 3)])
def test_known_weights_come_back(lab, features, worst, best):
    rows = [(name, best + (worst - best) * np.dot(WEIGHTS, features[name]).item()) for name in CLIPS]
    table = write(lab / "known.csv", "file,mos", rows)
    assert run("train", table, "--scale", f"{worst}:{best}", "-o", lab / "lab.json").exit_code == 0
    assert json.loads((lab / "lab.json").read_text())["weights"] == pytest.approx(WEIGHTS, abs=1e-9)
    applied = run_json("analyze", lab / CLIPS[0], "--model", lab / "lab.json")
    assert applied["summary"]["mos"] == pytest.approx(rows[0][1])
    assert applied["notices"] == []


def test_the_model_file_describes_its_training(tmp_path, features):
    result = bsq.train(TABLE, tmp_path / "lab.json", scale=(0, 100))
    model = json.loads((tmp_path / "lab.json").read_text())
    assert model == {key: value for key, value in result.items() if key not in ("clips", "notices")}
    assert model["scale"] == {"worst": 0, "best": 100, "label": "computed_vmaf"}
    assert (model["training"]["clips"], model["training"]["contents"]) == (12, ["bunny", "meadow", "wide"])
    column = [each[2] for each in features.values()]
    assert (model["ranges"]["bs2"], model["ranges"]["width"]) == ([min(column), max(column)], [176, 176])
    assert said(result, "12 clips are few")
    assert said(result, "collinear (above all bs3 and bs4)")


def test_validation_predicts_each_content_from_the_others(features):
    rows, scores = np.array(list(features.values())), np.array([score for _, _, score in ROWS])
    expected = np.empty(12)
    for unseen in np.arange(12).reshape(3, 4):
        weights = np.linalg.lstsq(np.delete(rows, unseen, 0), np.delete(scores, unseen))[0]
        expected[unseen] = rows[unseen] @ weights
    result = bsq.train(TABLE, scale="0:100")
    assert [clip["held_out"] for clip in result["clips"]] == pytest.approx(expected)
    assert result["validation"]["sae"] == pytest.approx(np.abs(expected - scores).sum())
    assert result["validation"]["split"] == "content"


def test_without_contents_the_folds_are_doubted(lab):
    result = bsq.train(write(lab / "t.csv", "file,vmaf", [(name, score) for name, _, score in ROWS]))
    assert result["validation"]["split"] == "clip"
    assert said(result, "no content column")


def test_a_scale_is_never_guessed_in_silence(lab):
    rows = [(name, content, 1 + score / 25) for name, content, score in ROWS]
    assert said(bsq.train(write(lab / "t.csv", "file,src,MOS", rows)), "1 is worst and 5 best")
    assert said(bsq.train(lab / "t.csv", scale=(5, 1)), "should it be 1:5?")
    assert said(bsq.train(lab / "t.csv", scale=(0, 100)), "cover only")
    for header, scores in (("file,src,DMOS", rows), ("file,src,MOS", ROWS)):
        with pytest.raises(bsq.BsqError, match="give --scale WORST:BEST"):
            bsq.train(write(lab / "t.csv", header, scores))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ROWS[:5], "it has 5 clips; it takes at least 6"),
        ([(name, content, 3) for name, content, _ in ROWS], "every score is 3"),
        ([*ROWS, ("scores.csv", "wide", 50)], "row 14: scores.csv: "),
    ],
)
def test_an_unusable_table_leaves_the_earlier_model(lab, rows, cause):
    (lab / "lab.json").write_text("earlier")
    result = run(
        "train", write(lab / "t.csv", "file,src,mos", rows), "--scale", "0:100", "-o", lab / "lab.json"
    )
    assert (result.exit_code, (lab / "lab.json").read_text()) == (1, "earlier")
    assert cause in result.stderr


def test_an_all_intra_clip_is_left_out_by_name(lab):
    start = b"\0\0\1"
    stream = QCIF.read_bytes()
    (lab / "intra.264").write_bytes(stream[: stream.index(start + b"\x41")])
    intra = ("intra.264", "wide", 50)
    result = bsq.train(write(lab / "t.csv", "file,src,vmaf", [intra, *ROWS]))
    assert said(result, "1 clip with no P or B picture: intra.264 (row 2)")
    assert (result["training"]["left_out"], result["weights"]) == (["intra.264"], bsq.train(TABLE)["weights"])
    with pytest.raises(bsq.BsqError, match="all-intra clips have no VQM"):
        bsq.train(write(lab / "t.csv", "file,src,vmaf", [intra, *ROWS[:5]]))


@pytest.mark.parametrize(
    "options",
    [
        ("--scale", "5"),
        ("--scale", "3:3"),
        ("--ridge", "-1"),
        ("--column", "colour=x"),
        ("--where", "content"),
        ("--display", "big"),
        ("--plot", "fit.doc"),
        ("-o", TABLE),
    ],
)
def test_wrong_usage(tmp_path, options):
    assert run("train", TABLE, "-o", tmp_path / "lab.json", *options).exit_code == 2


def test_the_command_prints_the_fit_and_draws_it(tmp_path):
    result = run("train", TABLE, "--ridge", "1", "-o", tmp_path / "lab.json", "--plot", tmp_path / "fit.png")
    model = json.loads((tmp_path / "lab.json").read_text())
    assert f"{model['weights'][4]:.6g}" in result.stdout
    assert f"{model['validation']['plcc']:.3f}" in result.stdout
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_cache_goes_by_content_and_by_the_code(lab, cache_folder, monkeypatch):
    shutil.rmtree(cache_folder, ignore_errors=True)
    first = bsq.train(lab / "scores.csv")
    read = []
    analyse = AnalysisJob.__call__
    monkeypatch.setattr(
        AnalysisJob, "__call__", lambda self, one: read.append(one.name) or analyse(self, one)
    )
    assert (bsq.train(TABLE), read) == (first, [])
    shutil.copy(QCIF, lab / CLIPS[0])
    (entry,) = (path for path in cache_folder.rglob("*.json") if CLIPS[1] in path.read_text())
    entry.write_text('{"summ')
    assert bsq.train(lab / "scores.csv")["weights"] != first["weights"]
    assert read == CLIPS[:2]

    stored = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: stored(path) + b"#" * (path.name == "features.py"))
    monkeypatch.setattr(cache, "code_digest", cache.code_digest.__wrapped__)
    bsq.train(TABLE)
    assert read[2:] == CLIPS


def test_processes_and_no_cache_give_the_same_model(monkeypatch):
    alone = bsq.train(TABLE)
    monkeypatch.setattr(cache, "cache_root", lambda: None)
    counts = []
    assert bsq.train(TABLE, jobs=2, progress=lambda count, share: counts.append(count)) == alone
    assert counts == list(range(1, 13))


def test_precomputed_features_stand_in_for_the_videos(lab, tmp_path):
    csv = tmp_path / "features.csv"
    run("analyze", *(lab / name for name in CLIPS), "--window", "50", "--format", "csv", "-o", csv)
    shutil.rmtree(lab)
    table = shutil.copy(TABLE, tmp_path)
    direct, precomputed = bsq.train(TABLE), bsq.train(table, precomputed=csv)
    assert precomputed | {"notices": []} == direct | {"notices": []}
    assert bsq.evaluate(table, precomputed=csv)["figures"] == bsq.evaluate(TABLE)["figures"]

    header, *lines = csv.read_text().splitlines()
    scores = {str(lab / name): score for name, _, score in ROWS}
    scored = [[*line.split(","), scores[line.split(",")[1]]] for line in lines]
    in_one = write(tmp_path / "one.csv", f"{header},MOS", scored)
    assert bsq.train(in_one, scale=(0, 100))["weights"] == direct["weights"]

    csv.write_text("\n".join([header, lines[0].replace(",283.", ",28."), *lines[8:]]))
    with pytest.raises(bsq.BsqError, match=r"(?s)row 2: .*sum of 299.*row 3: .* is not among the inputs"):
        bsq.train(table, precomputed=csv)


def test_applying_a_model_imports_no_scikit_learn(tmp_path):
    bsq.train(TABLE, tmp_path / "lab.json")
    script = (
        "import bsq.cli, sys; bsq.analyze(sys.argv[1], model=sys.argv[2]); print('sklearn' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, QCIF, tmp_path / "lab.json"], cwd=ROOT)
    assert printed.strip() == b"False"


def test_the_model_never_replaces_a_clip(lab):
    assert run("train", lab / "scores.csv", "-o", lab / CLIPS[0]).exit_code == 1
    assert (lab / CLIPS[0]).read_bytes() == TABLE.with_name(CLIPS[0]).read_bytes()


def test_training_on_a_models_own_predictions_is_doubted(tmp_path):
    model, table = tmp_path / "lab.json", tmp_path / "predicted.csv"
    bsq.train(TABLE, model, ridge=10)
    run("analyze", *map(TABLE.with_name, CLIPS), "--model", model, "--format", "csv", "-o", table)
    assert said(bsq.train(table, scale=(0, 100)), "writes predictions")


def test_unusable_clips_are_skipped_and_counted(lab):
    with av.open(lab / "mpeg4.mp4", "w") as other:
        stream = other.add_stream("mpeg4", 25, width=64, height=64)
        other.mux(stream.encode(av.VideoFrame(64, 64, "yuv420p")) + stream.encode(None))
    (lab / "cut.264").write_bytes(QCIF.read_bytes()[:30])
    shutil.copy(QCIF, lab / "unrated.264")
    extra = [(name, "wide", 50) for name in ("mpeg4.mp4", "cut.264", "gone.264")] + [
        ("unrated.264", "wide", "")
    ]
    with pytest.raises(bsq.BsqError, match=r"mpeg4\.mp4: the video is mpeg4.*--skip-unusable"):
        bsq.train(write(lab / "t.csv", "file,src,vmaf", [extra[0], *ROWS]))
    table = write(lab / "t.csv", "file,src,vmaf", [*extra, *ROWS])
    result = run_json("train", table, "--skip-unusable", "-o", lab / "lab.json")
    assert result["weights"] == bsq.train(TABLE)["weights"]
    assert result["training"]["skipped"] == {"absent": 1, "no_score": 1, "other_codec": 1, "unreadable": 1}
    assert sorted(result["training"]["left_out"]) == sorted(name for name, _, _ in extra)
    assert said(result, "skipped 1 clip without H.264 video: mpeg4.mp4 (row 2)")
    judged = bsq.evaluate(table, skip_unusable=True)
    assert judged["figures"] == bsq.evaluate(TABLE)["figures"]


def test_the_full_features_are_recommended_only_where_they_do_better(lab, features):
    plcc = bsq.train(TABLE, features="full")["validation"]["plcc"]
    assert said(
        bsq.train(TABLE), f"--features full does clearly better on held-out contents: PLCC {plcc:.2f}"
    )
    rows = [(name, content, 1 - np.dot(WEIGHTS, features[name])) for name, content, _ in ROWS]
    assert not said(bsq.train(write(lab / "t.csv", "file,src,mos", rows), scale=(0, 1)), "--features full")
