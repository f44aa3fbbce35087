"""Spares a tight loop the cost of making a pin an output again and again."""

from polyc.device.rewriting import Body, replace_with_calls
from polyc.ir import I1, TRUE, Builder, Instruction, Module, Op, Variable, global_variable
from polyc.ir.flow import Dominators

_SLOW = {Op.CALL, Op.WAIT_MILLIS, Op.WAIT_MICROS, Op.IDLE, Op.CONSOLE_PUT}


def drive_pins_once(module: Module) -> None:
    """It holds for a pin that the program never lets go: once driven, it stays so."""
    drives = [each for each in module.instructions() if each.op is Op.PIN_DRIVE]
    let_go = {each.detail for each in drives if each.operands != [TRUE]}
    in_tight_loops: set[Instruction] = set()
    for function in module.functions.values() if drives else ():
        for body in Dominators(function).loops().values():
            code = [each for block in body for each in block.instructions]
            if _SLOW.isdisjoint(each.op for each in code):
                in_tight_loops.update(code)
    flags: dict[str, Variable] = {}

    def body_for(each: Instruction) -> Body | None:
        name = each.detail
        if each.op is not Op.PIN_DRIVE or name in let_go or each not in in_tight_loops:
            return None
        if name not in flags:
            flags[name] = global_variable(module, f"{name}.is_driven", I1)

        def drive_if_needed(builder: Builder, *_: object) -> None:
            with builder.when(builder.invert(builder.get(flags[name]))):
                builder.set(flags[name], 1)
                builder.op(Op.PIN_DRIVE, 1, detail=name)

        return drive_if_needed

    replace_with_calls(module, body_for, shared=False)
