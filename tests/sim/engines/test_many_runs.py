"""A process may simulate any number of times."""

import gc
import sys
from pathlib import Path

import pytest

import polyc
from tests.helpers.programs import compile_text


def loaded_copies():
    gc.collect()
    lines = Path("/proc/self/maps").read_text().splitlines()
    return len({line.split()[5] for line in lines if line.endswith(".so (deleted)")})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lists a process's libraries so")
@pytest.mark.parametrize(
    ("engine", "target"), [("vm", None), ("chip", "atmega328"), ("chip", "pic16f877")]
)
def test_runs_leave_no_libraries_behind(engine, target):
    program = compile_text("on-startup [print 7]", "logo")

    def run():
        assert polyc.simulate(program, "1s end", engine=engine, target=target).console == b"7\r\n"
        return loaded_copies()

    first = run()
    assert run() <= first
