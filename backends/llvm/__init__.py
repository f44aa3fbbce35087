"""The LLVM back end: a module as text for llvmlite, with the primitives that it needs."""

from dataclasses import dataclass
from pathlib import Path

from polyc.backends.llvm.function import FunctionWriter, Site, symbol
from polyc.backends.llvm.pacing import blind_functions
from polyc.backends.llvm.storage import MARGIN, MEMORY_BYTES, Storage
from polyc.ir import ENTRY, Module
from polyc.ir.calls import CallGraph


@dataclass
class NativeCode:
    text: str
    """Defines `run`, `world` and `memory`."""
    memory: bytes
    """What `memory` must hold at the start."""
    sites: list[Site]
    offsets: dict[str, int]
    """Where in `memory` each global lies, unless it is a private scalar."""


def compile_llvm(module: Module) -> NativeCode:
    """The module must be bound to the simulator, and free of floats."""
    calls = CallGraph(module)
    storage = Storage(module, calls)
    sites: list[Site] = []
    blind = blind_functions(module, calls)
    data = [
        f"@memory = global [{MEMORY_BYTES} x i8] zeroinitializer",
        f"@sampled = internal global [{len(module.signals)} x i32] zeroinitializer",
        f"@sampled_bytes = internal constant i64 {4 * len(module.signals)}",
    ]
    for name, type in storage.scalars.items():
        initial = int.from_bytes(module.globals[name].data, "little")
        data.append(f"{symbol(name)} = internal global i{8 * type.size} {initial}")
    parts = [
        "\n".join(data),
        *(
            FunctionWriter(f, storage, calls, sites, blind).write()
            for f in module.functions.values()
        ),
        "define internal void @enter() {\n"
        f"  call void {symbol(ENTRY)}(i32 0, i32 {storage.stack_start})\n  ret void\n}}",
        '!0 = !{!"branch_weights", i32 1, i32 10000}',
        Path(__file__).with_name("world.ll").read_text(encoding="ascii"),
    ]
    offsets = {name: MARGIN + address for name, address in storage.addresses.items()}
    return NativeCode("\n\n".join(parts), storage.initial_memory(), sites, offsets)
