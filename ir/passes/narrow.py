"""Computes each value in the fewest bytes that give the same program.

A value can be narrow because its range is small, or because nothing looks at its high bits. Cutting
a value costs the VM nothing, but extending it costs an instruction, so a value is widened again
where its users would otherwise pay for that.
"""

from collections import defaultdict

from polyc.ir.flow import drop_phi_inputs
from polyc.ir.intervals import SIGNED_OPS, Interval, decide
from polyc.ir.module import Block, Function, Instruction, Module
from polyc.ir.ops import COMPARISONS, DIVISIONS, EXTENSIONS, Op, Shape
from polyc.ir.passes.constants import operands_of
from polyc.ir.passes.storage import extension_for, narrow_storage, narrower_types
from polyc.ir.ranges import Ranges
from polyc.ir.values import I1, I8, I16, I32, VOID, Const, Type, Value

# The low bits of these operations' results depend only on the low bits of their operands.
_MODULAR = frozenset({Op.ADD, Op.SUB, Op.MUL, Op.AND, Op.OR, Op.XOR, Op.SHL, Op.SELECT, Op.PHI})
_WIDE = frozenset({I16, I32})
_NUMBERS = _WIDE | {I8}
_RIGHT_SHIFTS = frozenset({Op.LSHR, Op.ASHR})
_NARROWABLE = _MODULAR | _RIGHT_SHIFTS | DIVISIONS | COMPARISONS
_UNSIGNED = {Op.SDIV: Op.UDIV, Op.SREM: Op.UREM, Op.ASHR: Op.LSHR, Op.SLT: Op.ULT, Op.SLE: Op.ULE}
_LARGEST_ALWAYS_NARROWED, _LEAST_SHARE_OF_WIDE = 1000, 0.02


def narrow_values(module: Module) -> None:
    left_alone = [each for each in module.functions.values() if _is_narrow_already(each)]
    ranges = Ranges(module, left_alone)
    for function in module.functions.values():
        if function not in left_alone:
            _use_ranges(function, ranges)
            _Narrower(function, ranges).run()
    narrow_storage(module, ranges)


def _is_narrow_already(function: Function) -> bool:
    """A large network of bits takes long to go through, and has next to nothing to gain."""
    types = [each.type for each in function.instructions()]
    wide = sum(map(types.count, _WIDE))
    return len(types) > _LARGEST_ALWAYS_NARROWED and wide < _LEAST_SHARE_OF_WIDE * len(types)


def _use_ranges(function: Function, ranges: Ranges) -> None:
    """Put in what the ranges decide: constants, comparisons, needless signs, masks and cuts."""
    replacements: dict[Value, Value] = {}
    for block in function.blocks:
        for each in block.instructions:
            if each.op in _UNSIGNED:
                signs = [
                    ranges.at(v, block).read_as(v.type, True).low for v in _data_operands(each)
                ]
                if min(signs) >= 0:
                    each.op = _UNSIGNED[each.op]
            if each.op is Op.SWITCH:
                _drop_impossible_cases(block, ranges.at(each.operands[0], block))
            is_number = each.type in _NUMBERS or each.op in COMPARISONS
            if is_number and not each.has_effect and (known := _known_value(each, block, ranges)):
                replacements[each] = known
    for parameter in function.parameters:
        if not (interval := ranges.held_by(parameter, parameter.type)).span:
            replacements[parameter] = Const(parameter.type, interval.low)
    function.substitute(replacements)


def _drop_impossible_cases(block: Block, interval: Interval) -> None:
    switch, before = block.terminator, block.successors
    mask = switch.operands[0].type.mask
    cases = {
        number: target
        for number, target in zip(switch.detail, switch.blocks[1:], strict=True)
        if (number - interval.low) & mask <= interval.span
    }
    default = cases.popitem()[1] if len(cases) > interval.span else switch.blocks[0]
    switch.detail, switch.blocks = tuple(cases), [default, *cases.values()]
    for lost in set(before).difference(switch.blocks):
        drop_phi_inputs(lost, block)


def _known_value(each: Instruction, block: Block, ranges: Ranges) -> Value | None:
    if each.op.shape is Shape.COMPARE:
        left, right = each.operands
        outcome = decide(each.op, left.type, ranges.at(left, block), ranges.at(right, block))
        return None if outcome is None else Const(I1, outcome)
    if not (interval := ranges.held_by(each, each.type)).span:
        return Const(each.type, interval.low)
    match each.op, each.operands:
        case Op.AND, [value, Const(bits=mask)] if not mask & (mask + 1):
            return value if ranges.at(value, block).read_as(value.type).high <= mask else None
        case Op.ZEXT | Op.SEXT, [cut]:
            for whole in operands_of(cut, Op.TRUNC):
                lossless = ranges.at(whole, block).fits(whole.type, cut.type, each.op is Op.SEXT)
                return whole if lossless and whole.type is each.type else None
    return None


def _data_positions(instruction: Instruction) -> range:
    """Which operands have the width that the instruction works in."""
    if instruction.op.shape is Shape.SHIFT:
        return range(1)
    return range(instruction.op is Op.SELECT, len(instruction.operands))


def _data_operands(instruction: Instruction) -> list[Value]:
    return [instruction.operands[index] for index in _data_positions(instruction)]


def _bits_wanted_of_operands(instruction: Instruction, wanted: int) -> int:
    """How many low bits of the data operands decide this many low bits of the result."""
    op, last = instruction.op, instruction.operands[-1]
    if isinstance(last, Const):
        if op is Op.AND:
            return min(wanted, last.bits.bit_length())
        if op is Op.SHL:
            return max(wanted - last.bits, 0)
        if op in _RIGHT_SHIFTS:
            return wanted + last.bits
    return wanted if op in _MODULAR or op in EXTENSIONS or op is Op.TRUNC else I32.bits


def _demanded_bits(function: Function) -> dict[Value, int]:
    demanded: dict[Value, int] = defaultdict(int)
    numbers = {each for each in function.instructions() if each.type in _NUMBERS}
    pending = [each for each in function.instructions() if not numbers.isdisjoint(each.operands)]
    while pending:
        user = pending.pop()
        wanted, positions = _bits_wanted_of_operands(user, demanded[user]), _data_positions(user)
        for index, operand in enumerate(user.operands):
            if isinstance(operand, Instruction) and operand in numbers:
                bits = min(wanted, operand.type.bits) if index in positions else operand.type.bits
                if bits > demanded[operand]:
                    demanded[operand] = bits
                    if operand.operands:
                        pending.append(operand)
    return demanded


class _Narrower:
    def __init__(self, function: Function, ranges: Ranges) -> None:
        self.function = function
        self.ranges = ranges
        self.widths: dict[Instruction, Type] = {}
        """The type that each narrowed instruction will work in."""

    def run(self) -> None:
        if _WIDE.isdisjoint([each.type for each in self.function.operands()]):
            return
        demanded = _demanded_bits(self.function)
        for block in self.function.blocks:
            for each in block.instructions:
                if each.op in _NARROWABLE and (
                    width := self.least_width(each, block, demanded[each])
                ):
                    self.widths[each] = width
        if self.widths:
            self.avoid_extensions()
            self.rewrite()

    def least_width(self, each: Instruction, block: Block, demanded: int) -> Type | None:
        op = each.op
        if op in _MODULAR:
            for narrow in narrower_types(each.type):
                interval = self.ranges.held_by(each, each.type)
                if demanded <= narrow.bits or extension_for(interval, each.type, narrow):
                    return narrow
        else:
            for narrow in narrower_types(each.operands[0].type):
                low_bits_do = _bits_wanted_of_operands(each, demanded) <= narrow.bits
                if low_bits_do or self.operands_fit(each, block, narrow):
                    return narrow
        return None

    def operands_fit(self, each: Instruction, block: Block, narrow: Type) -> bool:
        type = each.operands[0].type
        intervals = [self.ranges.at(operand, block) for operand in _data_operands(each)]
        if each.op is Op.SDIV:  # The least number over -1 would overflow.
            intervals.append(self.ranges.held_by(each, type))
        signs = (False, True) if each.op in (Op.EQ, Op.NE) else (each.op in SIGNED_OPS,)
        return any(all(i.fits(type, narrow, signed) for i in intervals) for signed in signs)

    def avoid_extensions(self) -> None:
        users: dict[Value, list[Instruction]] = defaultdict(list)
        for user in self.function.instructions():
            for operand in user.operands:
                if operand in self.widths:
                    users[operand].append(user)
        pending = [each for each in self.widths if each.type is not I1]
        while pending:
            each = pending.pop()
            if each not in self.widths:
                continue
            taken = (self.width_taken(user, each) for user in users[each])
            needed = max(taken, key=lambda type: type.bits, default=VOID)
            if needed.bits > self.widths[each].bits and self.widening_pays(each, needed):
                self.widths[each] = needed
                if needed is each.type:
                    del self.widths[each]
                pending += (v for v in _data_operands(each) if isinstance(v, Instruction))

    def width_taken(self, user: Instruction, value: Instruction) -> Type:
        if user.op in EXTENSIONS:
            return VOID  # It extends anyway, and from any width at the same cost.
        return user.type if user.op is Op.TRUNC else self.widths.get(user, value.type)

    def widening_pays(self, each: Instruction, needed: Type) -> bool:
        if each.op in DIVISIONS or (each.op is Op.MUL and needed is I32):
            return False
        if each.op is Op.SHL and each.operands[1] == Const(I8, 1):
            return True  # Indexing doubles for nothing.
        operands = [v for v in _data_operands(each) if isinstance(v, Instruction)]
        sources = [v.operands[0].type.size for v in operands if v.op in EXTENSIONS]
        if any(self.widths[each].size <= size < needed.size for size in sources):
            return False
        narrowed = {v for v in operands if self.widths.get(v, needed).size < needed.size}
        return len(narrowed) <= 1 or each.op is Op.PHI

    def rewrite(self) -> None:
        cuts_at_end: dict[Block, list[Instruction]] = defaultdict(list)
        for block in self.function.blocks:
            phis: list[Instruction] = []
            rest: list[Instruction] = []
            for each in block.instructions:
                width = self.widths.get(each)
                if width:
                    for index in _data_positions(each):
                        cut = Instruction(Op.TRUNC, width, [each.operands[index]], each.position)
                        (cuts_at_end[each.blocks[index]] if each.blocks else rest).append(cut)
                        each.operands[index] = cut
                if width and each.type is not I1:
                    narrow = Instruction(each.op, width, each.operands, each.position)
                    narrow.blocks = each.blocks
                    (phis if each.op is Op.PHI else rest).append(narrow)
                    each.become(self.extension(each, width), narrow)
                (phis if each.op is Op.PHI else rest).append(each)
            block.instructions = phis + rest
        for block, cuts in cuts_at_end.items():
            block.instructions[-1:-1] = cuts

    def extension(self, each: Instruction, width: Type) -> Op:
        interval = self.ranges.held_by(each, each.type)
        fallback = Op.SEXT if each.op in SIGNED_OPS else Op.ZEXT
        return extension_for(interval, each.type, width) or fallback
