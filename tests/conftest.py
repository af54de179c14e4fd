import logging
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the tests of stopping would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of corpora and peers' outputs beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the corpora and reference outputs in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def plain_logging():
    """A command that ran in this process leaves its log level and its handler behind."""
    logger = logging.getLogger("hiero_adj")
    logger.handlers = []
    logger.setLevel(logging.NOTSET)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps tests out of the user's cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HIERO_ADJ_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def cli():
    """Runs the command as a user would, and checks its exit status."""

    def run(*args, stdin="", status=0, cwd=None):
        done = subprocess.run(
            [sys.executable, "-m", "hiero_adj", *map(str, args)],
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            cwd=cwd,
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
