"""Progress and Ctrl-C, seen from a terminal."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import shoal

# Every pair of these rows must be compared, which takes minutes.
SLOW_CALL = """
import json, random, shoal, sys
rows = [random.randbytes(40).hex() for _ in range(100_000)]
shoal.dedupe(rows, scorer="levenshtein", threshold=0.4, **json.load(sys.stdin))
"""

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@contextmanager
def in_terminal(code, options, folder):
    """Yields a Python process, and a function that reads its terminal up to some text, or to the end."""
    terminal, stderr = pty.openpty()
    environment = os.environ | {"TMPDIR": str(folder)}
    command = [sys.executable, "-c", code]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=stderr, env=environment, cwd=folder
    ) as python:
        os.close(stderr)
        python.stdin.write(json.dumps(options).encode())
        python.stdin.close()

        def read(until=None):
            shown = b""
            with suppress(OSError):
                while not (until and until.encode() in shown) and (piece := os.read(terminal, 4096)):
                    shown += piece
            return shown.decode(errors="replace")

        try:
            yield python, read
        finally:
            python.kill()
            os.close(terminal)


def engine_of(python):
    processes = subprocess.run(["pgrep", "-P", str(python.pid)], capture_output=True, text=True, check=True)
    return Path("/proc", processes.stdout.strip())


def uncancelled_jobs(server):
    headers = {"Authorization": f"Bearer {server['api_key']}"}
    with urllib.request.urlopen(
        urllib.request.Request(server["url"] + "/match-jobs", headers=headers)
    ) as reply:
        return {job["jobId"] for job in json.load(reply)["items"] if job["status"] != "cancelled"}


@pytest.mark.parametrize("quiet", [False, True])
def test_a_terminal_shows_progress_and_the_summary_unless_quiet(tmp_path, quiet):
    code = "import json, shoal, sys; shoal.dedupe(['Acme', 'Acme'], **json.load(sys.stdin))"
    with in_terminal(code, {"quiet": quiet}, tmp_path) as (python, read):
        shown = read()
        assert python.wait() == 0
    assert shown == "" if quiet else "100%" in shown and "2 rows: 1 duplicate" in shown


def test_a_notebook_shows_progress_and_a_log_does_not(capsys, monkeypatch):
    shoal.dedupe(["Acme", "Acme"])
    assert capsys.readouterr().err == ""
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    shoal.dedupe(["Acme", "Acme"])
    assert "100%" in capsys.readouterr().err


@linux_only
def test_ctrl_c_leaves_no_process_and_no_file(tmp_path):
    with in_terminal(SLOW_CALL, {}, tmp_path) as (python, read):
        read(until="Matching")
        engine = engine_of(python)
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in read()
    assert not engine.exists()
    assert list(tmp_path.iterdir()) == []


@linux_only
def test_the_engine_stops_if_python_is_killed(tmp_path):
    with in_terminal(SLOW_CALL, {}, tmp_path) as (python, read):
        read(until="Matching")
        engine = engine_of(python)
    deadline = time.monotonic() + 30
    # The command line of a process that has ended is empty, until the process is removed.
    with suppress(OSError):
        while (engine / "cmdline").read_bytes():
            assert time.monotonic() < deadline
            time.sleep(0.05)


@linux_only
def test_ctrl_c_cancels_a_remote_job_and_the_key_is_on_no_command_line(tmp_path, server):
    before = uncancelled_jobs(server)
    with in_terminal(SLOW_CALL, server, tmp_path) as (python, read):
        read(until="Matching")
        engine = engine_of(python)
        assert server["api_key"] not in (engine / "cmdline").read_text()
        assert len(uncancelled_jobs(server) - before) == 1
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in read()
    assert not engine.exists()
    assert uncancelled_jobs(server) == before
