"""Builds the firmware images that are shipped: `make firmware`.

Beside each image lies the fingerprint of its sources, so that a test can tell when it is stale.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from polyc import vm
from polyc.firmware.pic_build import build_pic16f87x
from polyc.support.cache import fingerprint

FIRMWARE = Path(__file__).parent
VM = Path(vm.__file__).parent
IMAGES = FIRMWARE / "images"

_AVR_FLAGS = (
    "-mmcu=atmega328p -DF_CPU=16000000UL -std=gnu11 -Wall -Wextra -Werror -Os -mrelax -mstrict-X "
    "-ffunction-sections -fdata-sections -Wl,--gc-sections -fno-optimize-sibling-calls "
    # Handlers that look alike must stay apart, or each would cost a jump more.
    "-fno-ipa-icf -fno-tree-tail-merge"
)


def sources_fingerprint(family: str) -> str:
    files = [
        *VM.glob("*.[ch]"),
        *(path for path in (FIRMWARE / family).iterdir() if path.is_file()),
    ]
    texts = (f"{path.name}\n{path.read_text(encoding='utf-8')}" for path in sorted(files))
    return fingerprint(texts)


def _run(*command: object) -> str:
    return subprocess.run(
        [*map(str, command)], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def build_atmega328(output: Path) -> None:
    port = FIRMWARE / "atmega328"
    with tempfile.TemporaryDirectory() as folder:
        core, program = Path(folder, "vm.o"), Path(folder, "firmware.elf")
        compiler = ["avr-gcc", *_AVR_FLAGS.split(), "-I", VM, "-I", port]
        _run(*compiler, "-c", VM / "vm.c", "-o", core)
        if re.search(r"\bin\s+r\d+, 0x3d", _run("avr-objdump", "-d", core)):
            raise SystemExit("a function of the VM has a stack frame, but Y is not free for one")
        _run(*compiler, "-T", port / "link.ld", core, *sorted(port.glob("*.c")), "-o", program)
        _run("avr-objcopy", "-O", "ihex", "-j", ".text", program, output)
        print(_run("avr-size", program), end="")
    output.write_text(output.read_text(encoding="ascii"), encoding="ascii")  # LF, like all else.


BUILDERS: dict[str, Callable[[Path], None]] = {
    "atmega328": build_atmega328,
    "pic16f87x": build_pic16f87x,
}

if __name__ == "__main__":
    for family in sys.argv[1:] or BUILDERS:
        BUILDERS[family](IMAGES / f"{family}.hex")
        (IMAGES / f"{family}.sources").write_text(sources_fingerprint(family) + "\n")
