"""The tests compare the package with the repository's own command line and server, so they need `npm ci`."""

import os
import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest

REPOSITORY = Path(__file__).parents[2]
SHOAL = [REPOSITORY / "node_modules/.bin/node", REPOSITORY / "dist/shoal.js"]


@pytest.fixture(autouse=True)
def _no_server_from_the_environment(monkeypatch):
    monkeypatch.delenv("SHOAL_URL", raising=False)
    monkeypatch.delenv("SHOAL_API_KEY", raising=False)


@pytest.fixture
def contacts():
    return pd.read_csv(REPOSITORY / "examples/contacts.csv")


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A local Shoal, as the keywords that connect to it."""
    api_key = "key-of-the-python-tests"
    command = [*SHOAL, "serve", "--port", "0", "--data", tmp_path_factory.mktemp("data")]
    environment = os.environ | {"SHOAL_API_KEY": api_key}
    log = tmp_path_factory.mktemp("log") / "stderr"
    with (
        log.open("w") as stderr,
        subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True
        ) as process,
    ):
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())
            assert url, log.read_text()
            yield {"url": url[0], "api_key": api_key}
        finally:
            process.terminate()
            process.communicate()
