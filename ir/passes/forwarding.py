"""Within a block, reuses what a private cell is known to hold, and drops overwritten stores.

It stops at the end of the block on purpose. The VM reads a global as cheaply as a temporary, and a
temporary that lives longer takes RAM.
"""

from collections.abc import Callable

from polyc.ir.calls import CallGraph
from polyc.ir.memory import Effects, call_effects, direct_address, scalar_globals
from polyc.ir.module import Block, Instruction, Module, resolve
from polyc.ir.ops import Op
from polyc.ir.values import Value


def forward_stores(module: Module) -> None:
    scalars = scalar_globals(module)
    effects = call_effects(module, CallGraph(module))

    def scalar_of(instruction: Instruction) -> str | None:
        address = direct_address(instruction)
        private = address and not address.is_local and address.symbol in scalars
        return address.symbol if address and private else None

    for function in module.functions.values():
        replacements: dict[Value, Value] = {}
        for block in function.blocks:
            _forward(block, scalar_of, effects, replacements)
        function.substitute(replacements)


def _forward(
    block: Block,
    scalar_of: Callable[[Instruction], str | None],
    effects: dict[str, Effects],
    replacements: dict[Value, Value],
) -> None:
    """A store is mapped only to be deleted."""
    held: dict[str, Value] = {}
    unread: dict[str, Instruction] = {}
    for each in block.instructions:
        if each.op is Op.CALL:
            callee = effects[each.detail]
            held = {name: value for name, value in held.items() if name not in callee.writes}
            unread = {name: store for name, store in unread.items() if name not in callee.reads}
        elif (name := scalar_of(each)) is None:
            continue
        elif each.detail:
            held.pop(name, None)
            unread.pop(name, None)
        elif each.op is Op.LOAD:
            if name in held:
                replacements[each] = held[name]
            else:
                held[name] = each
                unread.pop(name, None)
        elif held.get(name) == (value := resolve(each.operands[1], replacements)):
            replacements[each] = value
        else:
            if name in unread:
                replacements[unread[name]] = value
            held[name], unread[name] = value, each
