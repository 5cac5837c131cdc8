import gc
import json
import os
import tempfile
from dataclasses import dataclass

import pytest

from sinesmith.cli.main import run
from support.kernels import SHELF

# As the command does. The test processes inherit the second.
gc.set_threshold(200_000)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        shelf = tempfile.TemporaryDirectory(prefix="sinesmith-kernels-")
        os.environ[SHELF] = shelf.name
        config.add_cleanup(shelf.cleanup)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(words, *more):
        capsys.readouterr()
        code = run([*words.split(), *map(str, more)])
        return Outcome(code, *capsys.readouterr())

    return invoke
