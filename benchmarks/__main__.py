"""`python -m benchmarks` measures everything; `python -m benchmarks PART [FILE...]` one part."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    avr_code,
    bridges,
    controllers,
    debugging,
    editing,
    on_chip,
    on_host,
    pic_code,
    profiler,
    release,
)

PARTS: list[Callable[..., None]] = [
    on_chip.kernels,
    on_chip.languages,
    profiler.pairs,
    controllers.scans,
    controllers.events,
    controllers.sizes,
    avr_code.avr_kernels,
    avr_code.avr_scans,
    avr_code.avr_examples,
    pic_code.pic_kernels,
    pic_code.pic_examples,
    on_host.native,
    on_host.day,
    on_host.compiling,
    on_host.scaling,
    on_host.shapes,
    on_host.refusals,
    editing.editing,
    debugging.debugging,
    bridges.bridges,
    bridges.idling,
    release.release,
    release.bytecode,
]

chosen = [part for part in PARTS if sys.argv[1:2] in ([], [part.__name__])]
if not chosen:
    sys.exit(f"the parts are: {', '.join(part.__name__ for part in PARTS)}")
with tempfile.TemporaryDirectory() as folder:
    for part in chosen:
        part(Path(folder), *sys.argv[2:])
