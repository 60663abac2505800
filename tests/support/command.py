"""Runs the `bsq` command."""

import json
import os
import subprocess
import sys

from typer.testing import CliRunner

from bsq.cli import app

from .paths import ROOT

COMMAND = [sys.executable, "-m", "bsq"]


def run(*arguments, stdin=None):
    """In this process, which is quick. An exception other than an exit fails the test."""
    return CliRunner().invoke(app, [str(each) for each in arguments], input=stdin, catch_exceptions=False)


def run_json(*arguments, stdin=None):
    result = run(*arguments, "--format", "json", stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=_refuse)


def spawn(*arguments, stdin=b"", **environment):
    """In a process of its own, for what depends on pipes or on the environment."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, cwd=ROOT, env=os.environ | environment, timeout=300
    )


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")
