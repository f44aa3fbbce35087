"""Chooses steps for a function's instructions.

It works backwards, so that an instruction is selected only if a later one has asked for its value.
What its users fold into themselves, such as a comparison or an index, costs nothing more.
"""

from collections.abc import Container

from polyc.backends.control import lower_control
from polyc.backends.locals import local_symbol
from polyc.backends.sinking import sink_computations
from polyc.backends.steps.machine import (
    DIVIDE_REMAINDER,
    DIVIDE_SIGNED,
    Argument,
    Cell,
    Copy,
    Node,
    Place,
    Routine,
    Step,
    Temporary,
    View,
    move,
    part,
    whole,
)
from polyc.ir import (
    ADDRESS,
    ENTRY,
    I1,
    I8,
    VOID,
    Address,
    Block,
    Const,
    Function,
    Instruction,
    Module,
    Op,
    Space,
    Value,
)
from polyc.ir.ops import COMMUTATIVE, EXTENSIONS, Shape
from polyc.ir.passes.constants import negated_bit, operands_of
from polyc.support.source import Position

_DIVIDE_MODES = {
    Op.UDIV: 0,
    Op.SDIV: DIVIDE_SIGNED,
    Op.UREM: DIVIDE_REMAINDER,
    Op.SREM: DIVIDE_SIGNED | DIVIDE_REMAINDER,
}
_VIEWING = frozenset({Op.TRUNC, Op.ZEXT})
_WITH_SWAPPED_OPERANDS = {Op.ULE: "if_uge", Op.SLE: "if_sge"}
_LEADING_CONSTANTS = {
    **dict.fromkeys((op for op in Op if op.text.startswith("gpio_")), 2),
    Op.ADC_READ: 1,
    Op.PWM_WRITE: 1,
    Op.LINK_SEND: 2,
}


def select_routine(
    function: Function,
    module: Module,
    scalars: Container[str],
    is_recursive: bool,
    for_machine_code: bool,
) -> Routine:
    lower_control(function)
    loops = sink_computations(function).enclosing_loops()
    return _Selector(function, module, scalars, is_recursive, for_machine_code).run(loops)


def _is_known(value: Value) -> bool:
    return isinstance(value, (Const, Address))


def _viewed_bytes(value: Value) -> tuple[Value, int] | None:
    """The value whose bytes this one merely reads, and the offset of the first."""
    if not isinstance(value, Instruction) or value.op not in _VIEWING:
        return None
    if _is_known(source := value.operands[0]):
        return None
    if value.op is Op.TRUNC:
        match operands_of(source, Op.LSHR) or operands_of(source, Op.ASHR):
            case [shifted, Const(bits=count)] if not count % 8 and not _is_known(shifted):
                if count + value.type.bits <= source.type.bits:
                    return shifted, count // 8
        return source, 0
    return (source, 0) if value.type is I8 else None


class _Selector:
    def __init__(
        self,
        function: Function,
        module: Module,
        scalars: Container[str],
        is_recursive: bool,
        for_machine_code: bool,
    ) -> None:
        self.for_machine_code = for_machine_code
        self.operand = self.argument if for_machine_code else self.slot
        self.function = function
        self.module = module
        self.signal_numbers = {name: number for number, name in enumerate(module.signals)}
        self.temporaries: dict[Value, Temporary] = {}
        self.scalars = scalars
        self.unchanged: dict[Value, Cell] = {}
        """The loads whose variables still hold what they gave, at the instruction in hand."""
        self.steps: list[Step] = []
        self.position: Position | None = None
        # A function that recurses keeps its locals on the stack, found through this pointer.
        self.frame = Temporary(ADDRESS.size) if is_recursive and function.locals else None
        self.local_offsets: dict[str, int] = {}
        self.frame_size = 0
        for name, size in function.locals.items():
            self.local_offsets[name] = self.frame_size
            self.frame_size += size

    def run(self, loops: dict[Block, frozenset[Block]]) -> Routine:
        self.nodes = {block: Node(loops[block]) for block in self.function.blocks}
        copy_steps = {block: self.select_copies(block) for block in self.function.blocks}
        for block in reversed(self.function.blocks):
            steps = self.select_block(block)
            steps[-1:-1] = copy_steps[block]
            self.nodes[block].steps = steps
        nodes = list(self.nodes.values())
        if self.frame:
            nodes[0].steps.insert(0, Step("reserve", 1, [self.frame_size], whole(self.frame)))
        parameters = [*map(self.temporary, self.function.parameters)]
        return Routine(self.function.name, parameters, self.function.result.size, nodes)

    def select_block(self, block: Block) -> list[Step]:
        stretches: list[tuple[list[Instruction], dict[Value, Cell]]] = [([], {})]
        for each in block.instructions:
            stretch, loads = stretches[-1]
            stretch.append(each)
            if each.has_effect:
                stretches.append(([], {}))
            elif each.op is Op.LOAD and (cell := self.private_cell(each)):
                loads[each] = cell
        backwards: list[Step] = []
        for stretch, loads in reversed(stretches[:-1]):
            self.unchanged = loads
            for each in reversed(stretch):
                if each is stretch[-1] or (each in self.temporaries and each.op is not Op.PHI):
                    backwards += reversed(self.select(each))
        return backwards[::-1]

    def select_copies(self, block: Block) -> list[Step]:
        """Note what the successors' phis take from here. Give any steps that this needs."""
        self.steps = []
        for successor in block.successors:
            if successor.instructions[0].op is Op.PHI:
                self.nodes[block].copies[self.nodes[successor]] = [
                    Copy(self.slot(phi), self.argument(phi.operands[phi.blocks.index(block)]))
                    for phi in successor.phis
                ]
        return self.steps

    # Operands

    def emit(self, name: str, width: int, *operands: Argument, into: Value | None = None) -> Step:
        result = self.slot(into) if into and into.type is not VOID else None
        self.steps.append(Step(name, width, list(operands), result, self.position))
        return self.steps[-1]

    def slot(self, value: Value) -> Place:
        """The value in RAM, which for a constant takes a step."""
        if value in self.unchanged and value not in self.temporaries:
            return self.unchanged[value]
        if _is_known(value):
            argument = self.argument(value)
            if isinstance(argument, View):
                return argument
            view = whole(Temporary(value.type.size))
            self.steps.append(move(view, argument, self.position))
            return view
        if viewed := _viewed_bytes(value):
            return part(self.slot(viewed[0]), viewed[1], value.type.size)
        return whole(self.temporary(value))

    def temporary(self, value: Value) -> Temporary:
        if value not in self.temporaries:
            self.temporaries[value] = Temporary(value.type.size)
        return self.temporaries[value]

    def constant(self, value: Value) -> int | Address | None:
        """The value as an immediate operand, if it can be one."""
        if isinstance(value, Const):
            return value.bits
        if not isinstance(value, Address) or (value.is_local and self.frame):
            return None
        return self.named_globally(value)

    def named_globally(self, address: Address) -> Address:
        if not address.is_local:
            return address
        return Address(local_symbol(self.function.name, address.symbol), address.offset)

    def argument(self, value: Value) -> Argument:
        if isinstance(value, Address) and value.is_local and self.frame:
            view = whole(Temporary(ADDRESS.size))
            offset = self.local_offsets[value.symbol] + value.offset
            self.emit("add_k", ADDRESS.size, whole(self.frame), offset).result = view
            return view
        constant = self.constant(value)
        return self.slot(value) if constant is None else constant

    def unless_wanted(self, value: Value, op: Op) -> list[Value]:
        """The operands of an `op` that no later step has asked for, and so is worth folding."""
        return [] if value in self.temporaries else operands_of(value, op)

    # Instructions

    def select(self, each: Instruction) -> list[Step]:
        self.steps, self.position = [], each.position
        match each.op.shape:
            case Shape.BINARY | Shape.SHIFT:
                self.arithmetic(each)
            case Shape.COMPARE:
                self.flag(each)
            case Shape.TERMINATOR:
                self.terminator(each)
            case Shape.PRIMITIVE:
                self.primitive(each)
            case _:
                self.special(each)
        return self.steps

    def arithmetic(self, each: Instruction) -> None:
        op, width, (left, right) = each.op, each.type.size, each.operands
        if op in _DIVIDE_MODES:
            mode = _DIVIDE_MODES[op]
            self.emit("divide", width, mode, self.operand(left), self.operand(right), into=each)
            return
        if op in COMMUTATIVE and _is_known(left):
            left, right = right, left
        if each.type is I1 and self.inverting_logic(each, left, right):
            return
        constant = None if op is Op.SUB else self.constant(right)
        if constant is None:
            self.emit(op.text, width, self.operand(left), self.operand(right), into=each)
        else:
            self.emit(f"{op}_k", width, self.slot(left), constant, into=each)

    def inverting_logic(self, each: Instruction, left: Value, right: Value) -> bool:
        if (plain := negated_bit(each)) and (pair := self.unless_wanted(plain, Op.OR)):
            self.emit("nor", 1, *map(self.slot, pair), into=each)
            return True
        for first, second in ((left, right), (right, left)) if each.op is not Op.XOR else ():
            if plain := negated_bit(second):
                self.emit(f"{each.op}_not", 1, self.slot(first), self.slot(plain), into=each)
                return True
        return False

    def flag(self, each: Instruction) -> None:
        test = self.comparison(each.op, *each.operands)
        test.result = self.slot(each)
        if test.name == "if_bits":
            test.name = "get_bit"
        self.steps.append(test)

    def test(self, condition: Value) -> Step:
        if plain := negated_bit(condition):
            return self.test(plain).negate()
        is_comparison = isinstance(condition, Instruction) and condition.op.shape is Shape.COMPARE
        if (
            isinstance(condition, Instruction)
            and is_comparison
            and condition not in self.temporaries
        ):
            return self.comparison(condition.op, *condition.operands)
        if pair := self.unless_wanted(condition, Op.XOR):
            return self.comparison(Op.NE, *pair)
        if self.for_machine_code:
            return self.jump_if("if_bits", self.slot(condition), 1)
        return self.jump_if("if_nonzero", self.slot(condition))

    def jump_if(self, name: str, left: Place, *others: Argument) -> Step:
        return Step(name, left.size, [left, *others], position=self.position)

    def comparison(self, op: Op, left: Value, right: Value) -> Step:
        if op in _WITH_SWAPPED_OPERANDS:
            return self.comparison(Op.ULT if op is Op.ULE else Op.SLT, right, left).negate()
        if isinstance(left, Const) and not _is_known(right):
            if op in COMMUTATIVE:
                return self.comparison(op, right, left)
            if left.bits != (left.type.mask if op is Op.ULT else left.type.sign_bit - 1):
                return self.comparison(op, right, Const(left.type, left.bits + 1)).negate()
        constant = self.constant(right)
        if constant is None:
            return self.jump_if(f"if_{op}", self.slot(left), self.slot(right))
        if constant == 0 and op is Op.SLT:
            return self.bit_test(left, left.type.sign_bit) or self.jump_if(
                "if_slt_k", self.slot(left), 0
            )
        if constant == 0 and op in COMMUTATIVE:
            return self.nonzero_test(left) if op is Op.NE else self.nonzero_test(left).negate()
        return self.jump_if(f"if_{op}_k", self.slot(left), constant)

    def nonzero_test(self, value: Value) -> Step:
        match self.unless_wanted(value, Op.AND):
            case [tested, Const(bits=mask)] if test := self.bit_test(tested, mask):
                return test
        return self.jump_if("if_nonzero", self.slot(value))

    def bit_test(self, value: Value, mask: int) -> Step | None:
        """A test of the mask's bits, if they all lie in one byte."""
        byte = max(mask.bit_length() - 1, 0) // 8
        if mask & ((1 << 8 * byte) - 1):
            return None
        return self.jump_if("if_bits", part(self.slot(value), byte, 1), mask >> 8 * byte)

    def special(self, each: Instruction) -> None:
        op, width, operands = each.op, each.type.size, each.operands
        if op is Op.LOAD:
            self.load(each)
        elif op is Op.STORE:
            self.store(each)
        elif op is Op.CALL:
            self.emit("call", 1, *map(self.argument, operands), into=each).note = each.detail
        elif op is Op.SELECT:
            test = self.test(operands[0])
            self.emit("select", width, *map(self.argument, operands[1:]), into=each).test = test
        elif op is Op.INPUT:
            self.emit("input", 1, self.signal_numbers[each.detail], width, into=each)
        elif op is Op.OUTPUT:
            value = self.slot(operands[0])
            self.emit("output", 1, self.signal_numbers[each.detail], value.size, value)
        else:
            source = self.slot(operands[0])
            if op in EXTENSIONS and source.size < width:
                self.emit(
                    f"{op}_{'byte' if source.size == 1 else 'word'}", width, source, into=each
                )
            else:
                self.emit("move", width, part(source, 0, width), into=each)

    def primitive(self, each: Instruction) -> None:
        operands = each.operands
        name = each.op.text
        if each.op is Op.GPIO_WRITE and isinstance(level := operands[2], Const):
            name, operands = "gpio_set" if level.bits else "gpio_clear", operands[:2]
        count = _LEADING_CONSTANTS.get(each.op, 0)
        arguments = [*map(self.argument, operands[:count]), *map(self.operand, operands[count:])]
        self.emit(name, 1, *arguments, into=each).note = each.detail or ""

    def terminator(self, each: Instruction) -> None:
        op = each.op
        if op is Op.BRANCH:
            self.steps.append(self.test(each.operands[0]))
        elif op is Op.SWITCH:
            self.emit("switch", 1, self.slot(each.operands[0]))
        elif op is Op.RETURN and self.function.name == ENTRY:
            self.emit("halt", 1)
        elif op is Op.RETURN:
            results = [self.argument(value) for value in each.operands]
            if self.frame:
                self.emit("release", 1, self.frame_size)
            self.emit("return", 1, *results)
        else:
            self.emit(op.text, 1).note = each.detail or ""
        self.steps[-1].targets = [self.nodes[block] for block in each.blocks]

    # Memory

    def load(self, each: Instruction) -> None:
        address, width = each.operands[0], each.type.size
        if cell := self.cell(address, width):
            self.emit("move", width, cell, into=each)
        else:
            mode, operands = self.addressing(address, width)
            self.emit(f"load{mode}", width, *operands, into=each).access = each

    def store(self, each: Instruction) -> None:
        address, value = each.operands
        width = value.type.size
        if cell := self.cell(address, width):
            self.steps.append(move(cell, self.argument(value), self.position))
            return
        mode, operands = self.addressing(address, width)
        if mode == "_indexed" and width == 1 and isinstance(value, Const):
            self.emit("set_indexed", width, value.bits, *operands).access = each
        else:
            self.emit(f"store{mode}", width, self.operand(value), *operands).access = each

    def private_cell(self, load: Instruction) -> Cell | None:
        at = load.operands[0]
        if isinstance(at, Address) and not at.is_local and at.symbol in self.scalars:
            return Cell(at.symbol, 0, load.type.size)
        return None

    def cell(self, address: Value, width: int) -> Cell | None:
        """The bytes at a constant address that is sure to be good, and so needs no check."""
        if not isinstance(address, Address) or (address.is_local and self.frame):
            return None
        if address.is_local:
            size = self.function.locals[address.symbol]
        else:
            variable = self.module.globals[address.symbol]
            size = variable.size if variable.space is Space.RAM else 0
        inside = 0 <= address.offset <= size - width
        return Cell(self.named_globally(address).symbol, address.offset, width) if inside else None

    def addressing(self, address: Value, width: int) -> tuple[str, list[Argument]]:
        if isinstance(address, Address) and address.is_local and self.frame:
            offset = self.local_offsets[address.symbol] + address.offset
            return "_indexed", [whole(self.frame), offset]
        match self.unless_wanted(address, Op.ADD):
            case [index, right] if (base := self.constant(right)) is not None:
                scaled = self.unless_wanted(index, Op.SHL)
                if width == 2 and scaled and scaled[1] == Const(I8, 1):
                    return "_element", [self.slot(scaled[0]), base]
                return "_indexed", [self.slot(index), base]
        return "", [self.slot(address)]
