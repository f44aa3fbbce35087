"""A run as a Value Change Dump, for waveform viewers."""

import io
import re
from collections.abc import Iterable

from vcd import VCDWriter

from polyc.sim.result import Result
from polyc.sim.waves import waves_of


def to_vcd(result: Result, *, signals: str | Iterable[str] = ()) -> str:
    """`signals` are patterns such as `QX0.*`. The text has no date, so it repeats exactly."""
    text = io.StringIO()
    writer = VCDWriter(text, timescale="1 us", date="", version="polyc")
    changes = []
    for wave in waves_of(result, signals):
        # Viewers take a dot for a level of scope, and white space would end the name.
        name = re.sub(r"\W", "_", wave.signal.name, flags=re.ASCII)
        scope, bits = "inputs" if wave.is_input else "outputs", wave.signal.bits
        (_, first), *later = wave.between(0, result.time)
        kind = "integer" if wave.signal.is_signed else "wire"
        variable = writer.register_var(scope, name, kind, bits, first)
        changes += [(time, variable, value) for time, value in later]
    for time, variable, value in sorted(changes, key=lambda change: change[0]):
        writer.change(variable, time, value)
    writer.close(result.time)
    return text.getvalue()
