"""Runs adapter.test.cjs, in which a client that is not ours debugs each language."""

import os
import subprocess
import sys
from pathlib import Path


def test_each_language_with_vs_codes_test_client():
    script = Path(__file__).with_name("adapter.test.cjs")
    assert (script.parent / "node_modules").is_dir(), "`make test` installs the client"
    environment = os.environ | {"POLYC": str(Path(sys.executable).with_name("polyc"))}
    command = ["node", "--test", "--test-reporter=tap", script]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "# pass 5" in done.stdout
    assert "Traceback" not in done.stdout
