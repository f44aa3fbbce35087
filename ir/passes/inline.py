"""Replaces a call by the callee's body where that makes the program no larger.

That is so for a function with one caller, and for one that is tiny once the call's constant
arguments are put in. A caller grows only to a limit, since the work on a function, LLVM's above
all, grows faster than its size.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache

from polyc.ir.calls import CallGraph
from polyc.ir.clone import clone_blocks
from polyc.ir.flow import retarget_phis
from polyc.ir.module import Block, Function, Instruction, Module
from polyc.ir.ops import Op
from polyc.ir.values import VOID, Address, Const, Parameter, Value

_LARGEST_TO_SPECIALISE, _LARGEST_WITHOUT = 200, 20
"""With a number among the arguments, and without. An address decides few branches."""
_MOST_FAILURES = 32
_LARGEST_CALLER = 1000
_ALWAYS_ROOM_FOR = 12
_FREE = frozenset({Op.RETURN, Op.JUMP, Op.TRUNC, Op.PHI})


def inline_calls(module: Module, tidy: Callable[[Function], None]) -> None:
    """`tidy` simplifies a function, so that its size can be judged."""
    _absorb_sole_callees(module, tidy)
    inliner = _TinyInliner(module, tidy)
    for group in inliner.calls.bottom_up:
        for name in group:
            _inline_into(module.functions[name], inliner.body_for, tidy)


def _absorb_sole_callees(module: Module, tidy: Callable[[Function], None]) -> None:
    """Callers come first, so that the code of a long chain of calls is copied only once."""
    calls = CallGraph(module)
    room = 0

    def body_for(call: Instruction) -> Function | None:
        nonlocal room
        callee = module.functions[call.detail]
        if len(calls.sites[callee.name]) > 1 or not _can_be_inlined(callee, calls):
            return None
        if (size := _size(callee)) > max(room, _ALWAYS_ROOM_FOR):
            return None
        room -= size
        return module.functions.pop(callee.name)

    sole = {name for name, sites in calls.sites.items() if len(sites) == 1}
    for name in (name for group in reversed(calls.bottom_up) for name in group):
        if name in module.functions and not sole.isdisjoint(calls.callees[name]):
            room = _LARGEST_CALLER - _size(module.functions[name])
            _inline_into(module.functions[name], body_for, tidy, repeatedly=True)


def _inline_into(
    caller: Function,
    body_for: Callable[[Instruction], Function | None],
    tidy: Callable[[Function], None],
    *,
    repeatedly: bool = False,
) -> None:
    """`repeatedly` goes on into the code that has been put in."""
    results: dict[Value, Value] = {}
    pending = [b for b in caller.blocks for each in b.instructions if each.op is Op.CALL]
    pending, changed = [*dict.fromkeys(pending)], False
    for block in pending:
        # From the end, so that each split moves only the instructions since the last one.
        for index in reversed(range(len(block.instructions))):
            call = block.instructions[index]
            if call.op is Op.CALL and (body := body_for(call)):
                added = _splice(caller, block, index, body, results)
                pending += added * repeatedly
                changed = True
    if changed:
        caller.substitute(results)
        tidy(caller)


def _can_be_inlined(callee: Function, calls: CallGraph) -> bool:
    """Locals stay with their function, where they share RAM with those of its siblings."""
    return not callee.locals and not calls.is_recursive(callee.name)


def _size(function: Function) -> int:
    return len([each for each in function.instructions() if each.op not in _FREE])


def _is_constant(value: Value) -> bool:
    return isinstance(value, Const) or (isinstance(value, Address) and not value.is_local)


class _TinyInliner:
    def __init__(self, module: Module, tidy: Callable[[Function], None]) -> None:
        self.module = module
        self.tidy = tidy
        self.calls = CallGraph(module)
        self.size_of = cache(_size)
        """A callee is finished before its callers are looked at."""
        self.tiny_versions: dict[tuple[object, ...], Function | None] = {}
        self.failures: Counter[Function] = Counter()
        """In a row. A callee that so many arguments leave large is not tried with others."""

    def body_for(self, call: Instruction) -> Function | None:
        callee = self.module.functions[call.detail]
        if not _can_be_inlined(callee, self.calls):
            return None
        constants = [each if _is_constant(each) else None for each in call.operands]
        key = (callee.name, *constants)
        if key not in self.tiny_versions and self.failures[callee] < _MOST_FAILURES:
            version = self.tiny_versions[key] = self.tiny_version(callee, constants)
            self.failures[callee] = 0 if version else self.failures[callee] + 1
        return self.tiny_versions.get(key)

    def tiny_version(self, callee: Function, constants: list[Value | None]) -> Function | None:
        version = callee
        has_number = any(isinstance(each, Const) for each in constants)
        if self.size_of(callee) > (_LARGEST_TO_SPECIALISE if has_number else _LARGEST_WITHOUT):
            return None
        if any(constants):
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
) -> list[Block]:
    """Gives the copy of the callee."""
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
    return body
