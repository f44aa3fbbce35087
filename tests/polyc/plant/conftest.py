import re
import signal
import threading
from concurrent.futures import Future
from contextlib import closing
from queue import SimpleQueue

import pytest

from polyc.device.bridges.hub import Hub
from tests.helpers.icserver import ReservedPort


@pytest.fixture
def port():
    with closing(ReservedPort()) as reserved:
        yield reserved


class Said:
    """The bridges' lines, as they come."""

    def __init__(self):
        self.lines = SimpleQueue()

    def line_with(self, text):
        for line in iter(self.lines.get, None):
            if text in line:
                return line
        raise AssertionError(f"the command ended without saying '{text}'")

    def modbus_port(self):
        return int(re.search(r":(\d+),", self.line_with("Modbus on"))[1])


@pytest.fixture
def beside(cli, monkeypatch):
    """Runs a command in this process, and a user of it in a thread.

    Once the user has done, the command gets SIGTERM, unless it is to end by itself.
    """

    def run(line, files, user, *, ends_by_itself=False):
        said, outcome, tell, listen = Said(), Future(), Hub.tell, Hub.listen

        def use():
            try:
                outcome.set_result(user(said))
            except BaseException as error:
                outcome.set_exception(error)

        def listen_or_stop(hub, seconds):
            if outcome.done() and (outcome.exception() or not ends_by_itself):
                signal.raise_signal(signal.SIGTERM)
            listen(hub, seconds)

        with monkeypatch.context() as patch:
            patch.setattr(Hub, "tell", lambda hub, text: (said.lines.put(text), tell(hub, text)))
            patch.setattr(Hub, "listen", listen_or_stop)
            patch.setattr("polyc.sim.live.keyboard._read_input", lambda typed: None)
            threading.Thread(target=use, daemon=True).start()
            done = cli(line, files)
        said.lines.put(None)
        assert "polyc: error" not in done.stderr, done.stderr
        outcome.result()
        return done

    return run
