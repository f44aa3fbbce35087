import os
import subprocess
import sys

import pytest


@pytest.fixture
def polyc_in(tmp_path):
    """Saves some files, runs a command beside them, and gives its status and all its output."""

    def call(line, files=None, folder=".", **environment):
        for name, content in (files or {}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        done = subprocess.run(
            [sys.executable, "-m", "polyc", *(line.split() if isinstance(line, str) else line)],
            cwd=tmp_path / folder,
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done.returncode, done.stdout + done.stderr

    return call
