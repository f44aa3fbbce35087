"""Clients that count otherwise, come in another order, or send nonsense."""

import json
import os
from threading import Thread

import pytest

from polyc.editor.dap.adapter import Adapter
from polyc.editor.dap.protocol import Connection

PROGRAM = "Sub Main()\n  Pause 2\nEnd Sub\n"


class Client:
    def __init__(self):
        (theirs_in, ours_out), (ours_in, theirs_out) = os.pipe(), os.pipe()
        self.streams = [
            *map(os.fdopen, (ours_out, ours_in, theirs_in, theirs_out), ("wb", "rb", "rb", "wb"))
        ]
        self.events, self.seq = [], 0
        self.server = Thread(target=self.serve)
        self.server.start()

    def serve(self):
        with self.streams[3]:
            Adapter(Connection(*self.streams[2:])).serve()

    def write(self, data):
        self.streams[0].write(data)
        self.streams[0].flush()

    def read(self):
        length = int(self.streams[1].readline().split()[1])
        return json.loads(self.streams[1].read(length + 2))

    def ask(self, command, arguments=None, /, **members):
        self.seq += 1
        request = {"seq": self.seq, "type": "request", "command": command}
        data = json.dumps(request | {"arguments": arguments or members}).encode()
        self.write(b"Content-Length: %d\r\n\r\n%s" % (len(data), data))
        while (message := self.read())["type"] == "event":
            self.events.append(message)
        assert message["request_seq"] == self.seq
        return message["body"] if message["success"] else message["message"]

    def event(self, name):
        while (message := self.events.pop(0) if self.events else self.read())["event"] != name:
            pass
        return message["body"]


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.inb").write_text(PROGRAM)
    yield (client := Client())
    client.streams[0].close()
    client.server.join()
    for stream in client.streams:
        stream.close()


def test_lines_and_columns_from_0_uris_and_breakpoints_before_the_launch(client, tmp_path):
    path = tmp_path / "a b.ic"
    path.write_text("QX0.1 = IX0.1;\n/* \U0001f600 */ QX0.0 = ~IX0.0;", encoding="utf-8")
    client.ask("initialize", linesStartAt1=False, columnsStartAt1=False, pathFormat="uri")
    client.event("initialized")
    source = {"path": path.as_uri()}
    (early,) = client.ask("setBreakpoints", source=source, lines=[1])["breakpoints"]
    client.ask("configurationDone")
    client.ask("launch", program=path.as_uri())
    changed = client.event("breakpoint")["breakpoint"]
    assert (early["verified"], changed["verified"], changed["line"]) == (False, True, 1)
    assert client.event("stopped")["hitBreakpointIds"] == [early["id"]] == [changed["id"]]
    (frame,) = client.ask("stackTrace", threadId=1)["stackFrames"]
    assert (frame["source"]["path"], frame["line"], frame["column"]) == (path.as_uri(), 1, 9)


def test_a_scenario_names_the_other_files_and_no_debug_stops_for_nothing(client, tmp_path):
    (tmp_path / "a.ic").write_text("imm bit on = ~IX0.0;")
    (tmp_path / "b.ic").write_text("extern imm bit on; QX0.0 = on;")
    (tmp_path / "t.scn").write_text("# program: a.ic b.ic\n5ms expect QX0.0=0")
    client.ask("launch", program="b.ic", scenario="t.scn", noDebug=True, stopOnEntry=True)
    client.ask("configurationDone")
    told = client.event("output")
    assert ("QX0.0 is 1, expected 0" in told["output"], told["line"]) == (True, 2)
    assert client.event("exited") == {"exitCode": 1}
    assert client.ask("next") == "the run is over"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"stopOnEntry": True}, "'program' is missing"),
        ({"program": 3}, "'program' must be a string"),
        ({"program": [3]}, "'program' must be a file's name"),
        ({"program": "a\0.ic"}, "is not the name of a file"),
        ({"program": "none.ic"}, "cannot read"),
        ({"program": "."}, "has no polyc.toml"),
        ({"program": "bad.ic"}, "bad.ic:1:9: error"),
        ({"program": "p.inb", "scenario": "bad.ic"}, "bad.ic:1:1: error"),
        ({"program": "p.inb", "stopOnEntry": "yes"}, "'stopOnEntry' must be true or false"),
        ([1], "'arguments' must be an object"),
    ],
)
def test_a_bad_launch_says_why(client, tmp_path, arguments, reason):
    (tmp_path / "bad.ic").write_text("QX0.0 = ;")
    assert reason in client.ask("launch", arguments)
    assert "none has been launched" in client.ask("stackTrace")


def test_nonsense_is_refused_and_the_session_goes_on(client):
    for data, complaint in (
        (b"Content-Length: 3\r\n\r\n{[}", "not valid JSON"),
        (b"Content-Length: 2\r\n\r\n[]", "not a request"),
        (b"hello\r\n\r\n", "no Content-Length"),
        (b"Content-Length: 99999999999\r\n\r\n", "longer than the limit"),
    ):
        client.write(data)
        assert complaint in client.event("output")["output"]
    client.ask("launch", program="p.inb", stopOnEntry=True)
    client.ask("configurationDone")
    client.event("stopped")
    for command, arguments, reason in (
        ("fly", {}, "does not support the request 'fly'"),
        ("launch", {"program": "p.inb"}, "launched already"),
        ("scopes", {"frameId": 7}, "no frame 7"),
        ("variables", {"variablesReference": 7}, "no variables with the reference 7"),
        ("evaluate", {"expression": "1 +"}, "expected a signal, a variable or a number"),
        ("setBreakpoints", {"source": {"path": "p.inb"}, "breakpoints": [{}]}, "'line' is missing"),
        ("setExpression", {"expression": "n", "value": "1"}, "no signal or variable 'n'"),
        ("exceptionInfo", {}, "not stopped at a failure"),
    ):
        assert reason in client.ask(command, arguments)
    (unknown,) = client.ask("setDataBreakpoints", breakpoints=[{"dataId": "x"}])["breakpoints"]
    assert not unknown["verified"]
    client.ask("terminate")
    assert client.event("exited") == {"exitCode": 0}
