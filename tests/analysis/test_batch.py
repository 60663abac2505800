"""Many inputs, on processes and on a real Dask cluster on loopback."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import bsq
from bsq.support.parallel import run_on_processes
from tests.support.command import COMMAND, run
from tests.support.paths import QCIF, ROOT, SAMPLES


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "more").mkdir()
    shutil.copy(QCIF, tmp_path / "a.264")
    shutil.copy(SAMPLES / "bunny_360p_low.mp4", tmp_path / "more" / "no extension")
    (tmp_path / "broken.mp4").write_text("not a video")
    (tmp_path / "notes.txt").write_text("not a video")
    return tmp_path


def by_input(jsonl):
    records = [json.loads(line) for line in jsonl.splitlines()]
    assert len({record["input"] for record in records}) == len(records)
    return {record["input"]: record for record in records}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_costs_its_own_record(folder, jobs):
    result = run("analyze", folder, "--jobs", jobs, "--format", "jsonl")
    records = by_input(result.stdout)
    assert result.exit_code == 1
    assert "not a video" in records.pop(str(folder / "broken.mp4"))["error"]
    assert records == {
        str(path): bsq.analyze(path) for path in (folder / "a.264", folder / "more" / "no extension")
    }
    assert "passed over 1 file" in result.stderr


def test_json_of_a_batch_is_a_list_and_its_table_a_line_each(folder):
    assert [
        each["input"] for each in json.loads(run("analyze", QCIF, "absent", "--format", "json").stdout)
    ] == [*(str(QCIF), "absent")]
    assert sum(str(folder) in line for line in run("analyze", folder).stdout.splitlines()) == 3


def test_a_folder_without_video(tmp_path):
    result = run("analyze", tmp_path)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "no H.264 video" in result.stderr


def inverse_or_die(number):
    if number == 2:
        os._exit(1)
    return 1 / number


def test_a_process_that_dies_or_fails_takes_only_its_item():
    outcomes = dict(run_on_processes(inverse_or_die, range(6), jobs=2))
    assert "died" in str(outcomes.pop(2))
    assert "ZeroDivisionError" in str(outcomes.pop(0))
    assert outcomes == {number: 1 / number for number in (1, 3, 4, 5)}


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    clips = tmp_path / "clips"
    clips.mkdir()
    for number in range(24):
        (clips / f"{number}.264").write_bytes(QCIF.read_bytes() * (1 + number % 3))
    (clips / "broken.264").touch()
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            process = subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=ROOT)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        contact = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        workers = [
            start("worker", "--scheduler-file", contact, "--nthreads", "1", "--no-nanny") for _ in range(2)
        ]
        client = stack.enter_context(
            distributed.Client(scheduler_file=str(contact), set_as_default=False, timeout=120)
        )
        client.wait_for_workers(2, timeout=120)
        command = [*COMMAND, "analyze", clips, "--format", "jsonl", "--scheduler", client.scheduler.address]
        batch = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT))
        stack.callback(batch.kill)
        lines = [batch.stdout.readline() for _ in range(3)]
        while not all(client.processing().values()) and batch.poll() is None:
            time.sleep(0.01)
        assert batch.poll() is None, "the batch was over before a worker could be killed"
        workers[0].kill()
        lines += batch.stdout.readlines()
        assert batch.wait() == 1
    assert by_input(b"".join(lines)) == by_input(run("analyze", clips, "--format", "jsonl").stdout)
