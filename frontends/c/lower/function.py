"""Lowers the typed tree of one function to IR. The value of a struct is its address."""

from polyc import ir
from polyc.frontends.c import typed
from polyc.frontends.c.datatypes import BOOL, VOID, BitField, Record, Type, is_scalar, is_signed
from polyc.frontends.c.lower import host_arrays
from polyc.frontends.c.lower.calls import lower_call
from polyc.frontends.c.lower.emitter import Emitter
from polyc.frontends.c.typed import Expression, Storage, Symbol
from polyc.ir import Op
from polyc.support.mistakes import recovering

_LONGEST_INLINE_COPY = 8
_NO_VALUE = ir.Const(ir.VOID, 0)


def _in_memory(type: Type) -> ir.Type:
    return ir.I8 if type == BOOL else type.ir


class Lowering:
    def __init__(self, emitter: Emitter, routine: typed.Routine, function: ir.Function) -> None:
        self.emitter = emitter
        self.builder = ir.Builder(function)
        self._routine = routine
        self._blocks: dict[typed.Label, ir.Block] = {}
        self._locals: dict[Symbol, ir.Address] = {}
        self._saved: dict[Expression, ir.Value] = {}
        self._argument_area: ir.Address | None = None

    def run(self) -> None:
        returns_struct = isinstance(self._routine.signature.result, Record)
        given = self.builder.function.parameters[returns_struct:]
        for symbol, value in zip(self._routine.parameters, given, strict=False):
            self._write(self._local(symbol), value, symbol.type)
        marker = None
        if self.emitter.marks:
            from polyc.frontends.c.lower.marking import Marker

            marker = Marker(self.emitter.marks, self.builder, self._routine, self._address_of)
        for step in self._routine.steps:
            if marker and not isinstance(step, typed.Label):
                marker.step(step)
            self._step(step)
        self._return(None)

    # Statements

    def _block(self, label: typed.Label) -> ir.Block:
        if label not in self._blocks:
            self._blocks[label] = self.builder.new_block(label.name)
        return self._blocks[label]

    def _step(self, step: typed.Step) -> None:
        if isinstance(step, typed.Label):
            self.builder.enter(self._block(step))
            return
        self.builder.position = step.position
        match step:
            case typed.Evaluate():
                self._effects(step.expression)
            case typed.Goto():
                self.builder.jump(self._block(step.target))
            case typed.Branch():
                self._branch(step.condition, self._block(step.if_true), self._block(step.if_false))
            case typed.Switch():
                cases = {number: self._block(label) for number, label in step.cases.items()}
                self.builder.switch(self.value(step.value), cases, self._block(step.default))
            case typed.Return():
                self._return(step.value)

    def _return(self, node: Expression | None) -> None:
        function = self.builder.function
        if node and isinstance(node.type, Record):
            self.copy(function.parameters[0], self.value(node), node.type)
        if function.result is ir.VOID:
            self.builder.ret()
        else:
            self.builder.ret(self.value(node) if node else 0)

    def _branch(self, node: Expression, if_true: ir.Block, if_false: ir.Block) -> None:
        match node:
            case typed.Constant():
                self.builder.jump(if_true if node.integer else if_false)
            case typed.Operation(op=Op.XOR, operands=[operand, typed.Constant(value=ir.TRUE)]):
                self._branch(operand, if_false, if_true)
            case typed.Conditional():
                arms = [self.builder.new_block("and"), self.builder.new_block("or")]
                self._branch(node.condition, *arms)
                for block, arm in zip(arms, (node.if_true, node.if_false), strict=True):
                    self.builder.block = block
                    self._branch(arm, if_true, if_false)
            case _:
                self.builder.branch(self.value(node), if_true, if_false)

    # Expressions

    def _effects(self, node: Expression) -> None:
        """Evaluates an expression whose value nothing uses."""
        match node:
            case typed.Alternatives():
                self._effects(node.without_value)
            case typed.Sequence():
                for each in filter(None, [*node.effects, node.value]):
                    self._effects(each)
            case typed.Resize():
                self._effects(node.operand)
            case typed.Conditional():
                self._choose(node, None)
            case typed.Call():
                lower_call(self, node, is_used=False)
            case _:
                self.value(node)

    def value(self, node: Expression) -> ir.Value:
        match node:
            case typed.Constant():
                return node.value
            case typed.Place():
                return self._load(node)
            case typed.SymbolAddress() if node.symbol.storage is Storage.LOCAL:
                return self._local(node.symbol).plus(node.offset)
            case typed.SymbolAddress():
                return self.emitter.address(node)
            case typed.Resize():
                signed = is_signed(node.operand.type)
                return self.builder.resize(self.value(node.operand), node.type.ir, signed=signed)
            case typed.Operation():
                operands = [self.value(each) for each in node.operands]
                self.builder.position = node.position or self.builder.position
                return self.builder.emit(node.op, node.type.ir, *operands, detail=node.detail)
            case typed.Store():
                return self._store(node)
            case typed.Saved():
                if node not in self._saved:
                    self._saved[node] = self.value(node.operand)
                return self._saved[node]
            case typed.Sequence():
                for each in node.effects:
                    self._effects(each)
                return self.value(node.value) if node.value else _NO_VALUE
            case typed.Conditional():
                result = (
                    None if node.type == VOID else self.builder.variable("choice", node.type.ir)
                )
                self._choose(node, result)
                return self.builder.get(result) if result else _NO_VALUE
            case typed.Call():
                return lower_call(self, node)
            case typed.HostCall():
                node.function.call(self.builder, [self.value(each) for each in node.arguments])
                return _NO_VALUE
            case typed.Alternatives():
                return self.value(node.with_value)
        assert isinstance(node, typed.VariableArguments)
        return self.builder.function.parameters[-1]

    def _choose(self, node: typed.Conditional, result: ir.Variable | None) -> None:
        first, second, after = map(self.builder.new_block, ("then", "else", "endif"))
        self._branch(node.condition, first, second)
        for block, arm in ((first, node.if_true), (second, node.if_false)):
            self.builder.block = block
            if result:
                self.builder.set(result, self.value(arm))
            else:
                self._effects(arm)
            self.builder.jump(after)
        self.builder.block = after

    # Memory

    def _local(self, symbol: Symbol) -> ir.Address:
        if symbol not in self._locals:
            size = max(symbol.type.size, 1)
            self._locals[symbol] = self.builder.function.add_local(symbol.name, size)
        return self._locals[symbol]

    def _address_of(self, symbol: Symbol) -> ir.Address:
        is_local = symbol.storage is Storage.LOCAL
        return self._local(symbol) if is_local else self.emitter.variable(symbol)

    def argument_area(self, size: int) -> ir.Address:
        function = self.builder.function
        area = self._argument_area = self._argument_area or function.add_local("arguments", 1)
        function.locals[area.symbol] = max(function.locals[area.symbol], size)
        return area

    def _load(self, place: typed.Place) -> ir.Value:
        if isinstance(place, typed.HostCell):
            return place.variable.read(self.builder)
        if isinstance(place, typed.HostElement):
            index = self.value(place.index)
            self.builder.position = place.position
            return host_arrays.access(self.emitter, self.builder, place, index)
        assert isinstance(place, typed.Memory)
        address, type = self.value(place.address), place.type
        if not is_scalar(type):
            return address
        self._may_fault_at(place, address)
        if place.bits:
            return self._extract(self._load_unit(address, place.bits, type), place.bits, type)
        loaded = self.builder.load(_in_memory(type), address, volatile=type.is_volatile)
        return self.builder.is_nonzero(loaded) if type == BOOL else loaded

    def _store(self, node: typed.Store) -> ir.Value:
        place, new = node.place, self.value(node.value)
        if isinstance(place, typed.HostCell):
            assert place.variable.write
            place.variable.write(self.builder, new)
        elif isinstance(place, typed.HostElement):
            index = self.value(place.index)
            self.builder.position = place.position
            host_arrays.access(self.emitter, self.builder, place, index, new)
        else:
            assert isinstance(place, typed.Memory)
            address = self.value(place.address)
            self._may_fault_at(place, address)
            if place.bits:
                return self._insert(address, new, place.bits, place.type)
            self._write(address, new, place.type)
        return new

    def _may_fault_at(self, place: typed.Place, address: ir.Value) -> None:
        if not isinstance(address, ir.Address):
            self.builder.position = place.position

    def _write(self, address: ir.Value, value: ir.Value, type: Type) -> None:
        if isinstance(type, Record):
            self.copy(address, value, type)
        else:
            stored = self.builder.resize(value, _in_memory(type))
            self.builder.store(address, stored, volatile=type.is_volatile)

    def copy(self, target: ir.Value, source: ir.Value, type: Type) -> None:
        builder = self.builder
        if type.size > _LONGEST_INLINE_COPY:
            builder.call("__copy", [target, source, ir.Const(ir.ADDRESS, type.size)])
            return
        offset = 0
        for unit in (ir.I32, ir.I16, ir.I8):
            while offset + unit.size <= type.size:
                piece = builder.load(unit, builder.offset(source, offset))
                builder.store(builder.offset(target, offset), piece)
                offset += unit.size

    def _load_unit(self, address: ir.Value, bits: BitField, type: Type) -> ir.Value:
        builder, volatile = self.builder, type.is_volatile
        if not bits.is_three_bytes:
            return builder.load(bits.unit, address, volatile=volatile)
        low = builder.resize(builder.load(ir.I16, address, volatile=volatile), ir.I32)
        high = builder.load(ir.I8, builder.offset(address, 2), volatile=volatile)
        return builder.op(Op.OR, low, builder.op(Op.SHL, builder.resize(high, ir.I32), 16))

    def _extract(self, unit: ir.Value, bits: BitField, type: Type) -> ir.Value:
        builder, spare = self.builder, bits.unit.bits - bits.width
        if is_signed(type):
            field = builder.op(Op.ASHR, builder.op(Op.SHL, unit, spare - bits.shift), spare)
        else:
            field = builder.op(Op.LSHR, builder.op(Op.AND, unit, bits.mask), bits.shift)
        return builder.resize(field, type.ir, signed=is_signed(type))

    def _insert(self, address: ir.Value, new: ir.Value, bits: BitField, type: Type) -> ir.Value:
        builder = self.builder
        shifted = builder.op(Op.SHL, builder.resize(new, bits.unit), bits.shift)
        field = builder.op(Op.AND, shifted, bits.mask)
        old = self._load_unit(address, bits, type)
        merged = builder.op(Op.OR, builder.op(Op.AND, old, ~bits.mask), field)
        if bits.is_three_bytes:
            high = builder.resize(builder.op(Op.LSHR, merged, 16), ir.I8)
            builder.store(builder.offset(address, 2), high, volatile=type.is_volatile)
            merged = builder.resize(merged, ir.I16)
        builder.store(address, merged, volatile=type.is_volatile)
        return self._extract(field, bits, type)


def lower_pending(emitter: Emitter) -> None:
    """Lowers every function that has been named, and all that those need."""
    emitter.fill_variables()
    while emitter.unlowered:
        with recovering():
            Lowering(emitter, *emitter.unlowered.popleft()).run()
        emitter.fill_variables()
    emitter.add_dispatchers()
