"""Replaces a call by the callee's body where that makes the program no larger.

That is so for a function with one caller, and for one that is tiny once the call's constant
arguments are put in. A caller grows only to a limit, since the work on a function, LLVM's above
all, grows faster than its size.
"""

from collections.abc import Callable

from polyc.ir.calls import CallGraph
from polyc.ir.clone import clone_blocks
from polyc.ir.flow import retarget_phis
from polyc.ir.module import Block, Function, Instruction, Module
from polyc.ir.ops import Op
from polyc.ir.values import VOID, Address, Const, Parameter, Value

_LARGEST_TO_SPECIALISE = 200
_LARGEST_CALLER = 1000
_ALWAYS_ROOM_FOR = 12
_FREE = frozenset({Op.RETURN, Op.JUMP, Op.TRUNC, Op.PHI})


def inline_calls(module: Module, tidy: Callable[[Function], None]) -> None:
    """`tidy` simplifies a function, so that its size can be judged."""
    inliner = _Inliner(module, tidy)
    for group in inliner.calls.bottom_up:
        for name in group:
            inliner.inline_into(module.functions[name])


def _size(function: Function) -> int:
    return sum(each.op not in _FREE for each in function.instructions())


def _is_constant(value: Value) -> bool:
    return isinstance(value, Const) or (isinstance(value, Address) and not value.is_local)


class _Inliner:
    def __init__(self, module: Module, tidy: Callable[[Function], None]) -> None:
        self.module = module
        self.tidy = tidy
        self.calls = CallGraph(module)
        self.call_counts = {name: len(sites) for name, sites in self.calls.sites.items()}
        self.tiny_versions: dict[tuple[object, ...], Function | None] = {}

    def inline_into(self, caller: Function) -> None:
        results: dict[Value, Value] = {}
        changed, room = False, _LARGEST_CALLER - _size(caller)
        for block in list(caller.blocks):
            # From the end, so that each split moves only the instructions since the last one.
            for index in reversed(range(len(block.instructions))):
                call = block.instructions[index]
                if call.op is Op.CALL and (body := self.body_for(call, room)):
                    _splice(caller, block, index, body, results)
                    changed, room = True, room - _size(body)
        if changed:
            caller.substitute(results)
            self.tidy(caller)

    def body_for(self, call: Instruction, room: int) -> Function | None:
        callee = self.module.functions[call.detail]
        # Locals stay with their function, where they share RAM with those of its siblings.
        if callee.locals or self.calls.is_recursive(callee.name):
            return None
        if self.call_counts[callee.name] == 1 and _size(callee) <= max(room, _ALWAYS_ROOM_FOR):
            return callee
        constants = [each if _is_constant(each) else None for each in call.operands]
        key = (callee.name, *constants)
        if key not in self.tiny_versions:
            self.tiny_versions[key] = self.tiny_version(callee, constants)
        return self.tiny_versions[key]

    def tiny_version(self, callee: Function, constants: list[Value | None]) -> Function | None:
        version = callee
        if any(constants) and _size(callee) <= _LARGEST_TO_SPECIALISE:
            parameters = [Parameter(each.type) for each in callee.parameters]
            arguments = [known or each for known, each in zip(constants, parameters, strict=True)]
            version = Function(
                callee.name, parameters, callee.result, clone_blocks(callee, arguments)
            )
            self.tidy(version)
        cost_of_call = 1 + len(constants) + (callee.result is not VOID)
        return version if _size(version) <= cost_of_call else None


def _splice(
    caller: Function, block: Block, index: int, callee: Function, results: dict[Value, Value]
) -> None:
    call = block.instructions[index]
    body = clone_blocks(callee, call.operands)
    after = Block(block.name, block.instructions[index + 1 :])
    for successor in after.successors:
        retarget_phis(successor, block, after)
    block.instructions[index:] = [Instruction(Op.JUMP, VOID, [], call.position, None, [body[0]])]

    result = Instruction(Op.PHI, call.type, [], call.position)
    for part in body:
        for instruction in part.instructions:
            instruction.position = instruction.position or call.position
        if part.terminator.op is Op.RETURN:
            result.operands += part.terminator.operands
            result.blocks.append(part)
            part.terminator.become(Op.JUMP, blocks=[after])
    if call.type is not VOID:
        after.instructions.insert(0, result)
        results[call] = result
    caller.blocks += [*body, after]
