"""Shapes loop counters so that stepping, testing and indexing take the fewest instructions."""

from collections.abc import Callable

from polyc.ir.counters import Counter, counters_of
from polyc.ir.intervals import SIGNED_OPS, Interval
from polyc.ir.module import Block, Function, Instruction, Module
from polyc.ir.ops import NEGATED_ORDER, Op, Shape
from polyc.ir.ranges import Ranges
from polyc.ir.values import I8, I16, Const, Value


def tune_counters(module: Module, tidy: Callable[[Function], object]) -> None:
    found = [
        (function, header, counter)
        for function in module.functions.values()
        for header in function.blocks
        for counter in counters_of(header)
    ]
    if not found:
        return
    tuners = {function: _Tuner(function) for function in {each[0] for each in found}}
    # All ranges are found before any code changes, and they take long to find.
    if any(tuners[function].needs_ranges(counter) for function, _, counter in found):
        ranges = Ranges(module)
        for tuner in tuners.values():
            tuner.ranges = ranges
    plans = [(tuners[f], header, c, tuners[f].stays_a_byte(c)) for f, header, c in found]
    for tuner, header, counter, _ in plans:
        tuner.test_after_stepping(header, counter)
    for tuner, header, counter, stays_a_byte in plans:
        if stays_a_byte:
            tuner.widen_index(header, counter)
    for function, tuner in tuners.items():
        if tuner.has_widened:
            tidy(function)


class _Tuner:
    def __init__(self, function: Function) -> None:
        self.ranges: Ranges | None = None
        self.has_widened = False
        self.home = {each: block for block in function.blocks for each in block.instructions}
        self.users: dict[Value, list[Instruction]] = {each: [] for each in self.home}
        for user in self.home:
            for operand in user.operands:
                if operand in self.users:
                    self.users[operand].append(user)

    def needs_ranges(self, counter: Counter) -> bool:
        is_ordered = any(user.op in NEGATED_ORDER for user in self.users[counter.phi])
        users = (*self.users[counter.phi], *self.users[counter.following])
        return is_ordered or any(map(_extends_to_16_bits, users))

    def cannot_wrap(self, value: Value, step: int, block: Block, signed: bool) -> bool:
        if not self.ranges:
            return False
        low, high = self.ranges.at(value, block).read_as(value.type, signed)
        return Interval(low + step, high + step).within(Interval.whole(value.type, signed))

    def test_after_stepping(self, header: Block, counter: Counter) -> None:
        """Test the stepped value in place of the old one, which then need not be kept."""
        block = self.home[counter.following]
        test = block.terminator.operands[0] if block.terminator.op is Op.BRANCH else None
        if not isinstance(test, Instruction) or test.op.shape is not Shape.COMPARE:
            return
        is_last_use = header in block.successors or len(self.users[counter.phi]) == 2
        if not is_last_use or counter.phi not in test.operands or len(self.users[test]) > 1:
            return
        index = test.operands.index(counter.phi)
        if self.home[test] is block and self.shift_test(test, index, counter, block):
            test.operands[index] = counter.following
            self.users[counter.phi].remove(test)
            self.users[counter.following].append(test)
            block.instructions.remove(test)
            block.instructions.insert(-1, test)

    def shift_test(self, test: Instruction, index: int, counter: Counter, block: Block) -> bool:
        """Change the test so that it means the same of the stepped value, if that can be done."""
        limit, step, signed = test.operands[1 - index], counter.step, test.op in SIGNED_OPS
        is_order = test.op in NEGATED_ORDER
        if is_order and not self.cannot_wrap(counter.phi, step, block, signed):
            return False
        if isinstance(limit, Const):
            if is_order and not self.cannot_wrap(limit, step, block, signed):
                return False
            test.operands[1 - index] = Const(limit.type, limit.bits + step)
            return True
        # One step turns `i < n` into `i + 1 <= n`, and so on for the mirror images.
        is_strict = test.op in (Op.ULT, Op.SLT)
        if is_order and step == (1 if is_strict == (index == 0) else -1):
            test.op = NEGATED_ORDER[test.op]
            return True
        return False

    def stays_a_byte(self, counter: Counter) -> bool:
        block = self.home[counter.following]
        return counter.phi.type is I8 and self.cannot_wrap(counter.phi, counter.step, block, False)

    def widen_index(self, header: Block, counter: Counter) -> None:
        """Count in 16 bits where a byte would be extended each time round."""
        narrow = (counter.phi, counter.following)
        users = [user for value in narrow for user in self.users[value]]
        starts = [value for value, _ in counter.starts if isinstance(value, Const)]
        if len(starts) < len(counter.starts) or not any(map(_extends_to_16_bits, users)):
            return
        self.has_widened = True
        phi = Instruction(Op.PHI, I16, [], counter.phi.position, blocks=counter.phi.blocks)
        following = Instruction(Op.ADD, I16, [phi, Const(I16, counter.step)], phi.position)
        phi.operands = [
            Const(I16, value.bits) if isinstance(value, Const) else following
            for value in counter.phi.operands
        ]
        wide: dict[Value, Value] = {counter.phi: phi, counter.following: following}
        for user in users:
            if _extends_to_16_bits(user):
                user.become(Op.ADD, wide[user.operands[0]], Const(I16, 0))
            elif user.op.shape is Shape.COMPARE and user.op not in SIGNED_OPS:
                operands = [_widened(operand, wide) for operand in user.operands]
                if all(operand.type is I16 for operand in operands):
                    user.operands = operands
        header.instructions[header.instructions.index(counter.phi)] = phi
        counter.phi.become(Op.TRUNC, phi)
        header.instructions.insert(len(header.phis), counter.phi)
        stepping = self.home[counter.following].instructions
        stepping.insert(stepping.index(counter.following), following)
        counter.following.become(Op.TRUNC, following)


def _extends_to_16_bits(user: Instruction) -> bool:
    return user.op is Op.ZEXT and user.type is I16


def _widened(value: Value, wide: dict[Value, Value]) -> Value:
    return Const(I16, value.bits) if isinstance(value, Const) else wide.get(value, value)
