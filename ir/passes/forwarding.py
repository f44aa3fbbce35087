"""Within a block, reuses what a private cell is known to hold, and drops overwritten stores.

It stops at the end of the block on purpose. The VM reads a global as cheaply as a temporary, and a
temporary that lives longer takes RAM.
"""

from polyc.ir.calls import CallGraph
from polyc.ir.memory import ACCESSES, Effects, call_effects, scalar_globals
from polyc.ir.module import Block, Instruction, Module, resolve
from polyc.ir.ops import Op
from polyc.ir.values import Address, Value


def forward_stores(module: Module) -> None:
    scalars: dict[Value, str] = {Address(name): name for name in scalar_globals(module)}
    effects = call_effects(module, CallGraph(module))
    for function in module.functions.values():
        replacements: dict[Value, Value] = {}
        for block in function.blocks:
            if len(block.instructions) > 2:
                _forward(block, scalars, effects, replacements)
        function.substitute(replacements)


def _forward(
    block: Block,
    scalars: dict[Value, str],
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
        elif each.op not in ACCESSES or (name := scalars.get(each.operands[0])) is None:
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
