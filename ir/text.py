"""The IR as text that people can write. Printing, parsing and printing again changes nothing.

    signal input IB1 8
    ram @total 2 = 0500
    function @main() void {
    entry:
        %0 = input i8 "IB1"
        %1 = zext i16 %0  at "pump.ic":3:7
        store @total, %1
        return
    }

An instruction is its operation, its result's type if it has one, then its operands, blocks and
detail. A constant carries its type, as in `i8:200`; `$name` is the address of a local.
"""

import json
import re
from collections import deque
from collections.abc import Iterator

from polyc.ir.module import (
    Block,
    Direction,
    Function,
    Global,
    Instruction,
    Module,
    Signal,
    Space,
    unique_name,
)
from polyc.ir.ops import Op
from polyc.ir.values import F32, I1, VOID, Address, Const, Type, Value
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position, Source

_TYPES = {type.text: type for type in Type}
_OPS = {op.text: op for op in Op}
_STRING = r'"(?:[^"\\]|\\.)*"'
_WORD = re.compile(rf"(?:{_STRING}|[^\s,(){{}}\";])+|;.*")
_ADDRESS = re.compile(rf"([@$])({_STRING}|[\w.]+)([+-]\d+)?")


def format_module(module: Module, *, positions: bool = True) -> str:
    lines = [] if module.baud == Module.baud else [f"baud {module.baud}"]
    lines += map(_format_signal, module.signals.values())
    lines += map(format_global, module.globals.values())
    functions = [format_function(each, positions=positions) for each in module.functions.values()]
    return "\n\n".join(filter(None, ["\n".join(lines), *functions])) + "\n"


def format_global(each: Global) -> str:
    words = [each.space.value, f"@{_quoted(each.name)}", str(each.size)]
    words += ["shared"] * each.is_shared
    words += ["=", each.data.hex()] if each.data else []
    words += (f"{offset}:{_format_address(to)}" for offset, to in each.pointers.items())
    return " ".join(words)


def format_function(function: Function, *, positions: bool = True) -> str:
    results = (each for each in function.instructions() if each.type is not VOID)
    values: list[Value] = [*function.parameters, *results]
    names = {value: f"%{number}" for number, value in enumerate(values)}
    labels: dict[Block, str] = {}
    taken: set[str] = set()
    for block in function.blocks:
        labels[block] = unique_name(re.sub(r"[^\w.]", "_", block.name), taken, len(labels))
        taken.add(labels[block])

    parameters = ", ".join(f"{each.type} {names[each]}" for each in function.parameters)
    lines = [f"function @{_quoted(function.name)}({parameters}) {function.result} {{"]
    lines += (f"    local ${_quoted(name)} {size}" for name, size in function.locals.items())
    for block in function.blocks:
        lines.append(f"{labels[block]}:")
        for each in block.instructions:
            line = f"{names[each]} = {each.op} {each.type}" if each in names else str(each.op)
            line = f"    {line} {', '.join(_format_arguments(each, names, labels))}".rstrip()
            if positions and (at := each.position):
                line += f"  at {json.dumps(at.file)}:{at.line}:{at.column}"
            lines.append(line)
    return "\n".join([*lines, "}"])


def _format_arguments(
    instruction: Instruction, names: dict[Value, str], labels: dict[Block, str]
) -> Iterator[str]:
    detail = instruction.detail
    if isinstance(detail, str):
        yield json.dumps(detail)
    for operand in instruction.operands:
        if isinstance(operand, Const):
            number = operand.bits if operand.type is I1 else operand.signed
            yield f"f32:{operand.bits:#010x}" if operand.type is F32 else f"{operand.type}:{number}"
        else:
            yield _format_address(operand) if isinstance(operand, Address) else names[operand]
    yield from (f">{labels[block]}" for block in instruction.blocks)
    if isinstance(detail, tuple):
        yield from map(str, detail)
    if detail is True:
        yield "volatile"


def _format_address(address: Address) -> str:
    offset = f"{address.offset:+}" if address.offset else ""
    return f"{'$' if address.is_local else '@'}{_quoted(address.symbol)}{offset}"


def _format_signal(signal: Signal) -> str:
    words = ["signal", signal.direction.value, signal.name, str(signal.bits)]
    words += ["signed"] * signal.is_signed
    words += [f"rest={signal.rest}"] if signal.rest else []
    words += [f"shares={signal.shares_pin_with}"] if signal.shares_pin_with else []
    return " ".join(words)


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[\w.]+", name) else json.dumps(name)


def parse_module(text: str, name: str = "<ir>") -> Module:
    return _Reader(Source(name, text)).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.module = Module()
        self.line_number = 0
        self.lines = self.words_by_line()

    def words_by_line(self) -> Iterator[deque[str]]:
        for number, line in enumerate(self.source.lines, 1):
            self.line_number = number
            if words := deque(word for word in _WORD.findall(line) if word[0] != ";"):
                yield words
            elif line.strip() == "}":
                yield deque()

    def read(self) -> Module:
        try:
            for words in self.lines:
                self.read_declaration(words)
        except (KeyError, IndexError, ValueError) as error:
            where = self.source.at(self.line_number)
            raise CompileError(where, f"this is not valid IR: {error}") from None
        return self.module

    def read_declaration(self, words: deque[str]) -> None:
        keyword = words.popleft()
        if keyword == "baud":
            self.module.baud = int(words[0])
        elif keyword == "signal":
            direction, name, bits, *rest = words
            extras = {key: value for key, _, value in (word.partition("=") for word in rest)}
            options = "signed" in extras, int(extras.get("rest", 0)), extras.get("shares")
            self.module.add_signal(Signal(name, Direction(direction), int(bits), *options))
        elif keyword == "function":
            self.read_function(words)
        else:
            self.read_global(Space(keyword), words)

    def read_global(self, space: Space, words: deque[str]) -> None:
        each = Global(_parse_address(words.popleft()).symbol, int(words.popleft()), space)
        while words:
            word = words.popleft()
            if word == "shared":
                each.is_shared = True
            elif word == "=":
                each.data = bytes.fromhex(words.popleft())
            else:
                offset, _, address = word.partition(":")
                each.pointers[int(offset)] = _parse_address(address)
        self.module.globals[each.name] = each

    def read_function(self, header: deque[str]) -> None:
        name, *parameters, result = header
        types = [_TYPES[type] for type in parameters[::2]]
        function = self.module.add_function(_parse_address(name).symbol, types, _TYPES[result])
        values: dict[str, Value] = dict(zip(parameters[1::2], function.parameters, strict=True))
        blocks: dict[str, Block] = {}
        unresolved = []
        while words := next(self.lines, None):
            if words[0] == "local":
                function.locals[_parse_address(words[1]).symbol] = int(words[2])
            elif words[0].endswith(":"):
                blocks[f">{words[0][:-1]}"] = Block(words[0][:-1])
                function.blocks.append(blocks[f">{words[0][:-1]}"])
            else:
                instruction = _parse_head(words, values)
                function.blocks[-1].instructions.append(instruction)
                unresolved.append((self.line_number, instruction, words))
        for line_number, instruction, words in unresolved:
            self.line_number = line_number
            _parse_arguments(instruction, words, values, blocks)


def _parse_head(words: deque[str], values: dict[str, Value]) -> Instruction:
    if not words[0].startswith("%"):
        return Instruction(_OPS[words.popleft()], VOID, [])
    name, _, op, type = (words.popleft() for _ in range(4))
    if name in values:
        raise ValueError(f"{name} is defined twice")
    values[name] = instruction = Instruction(_OPS[op], _TYPES[type], [])
    return instruction


def _parse_arguments(
    instruction: Instruction, words: deque[str], values: dict[str, Value], blocks: dict[str, Block]
) -> None:
    cases = []
    while words:
        word = words.popleft()
        if word == "at":
            file, line, column = words.popleft().rsplit(":", 2)
            instruction.position = Position(json.loads(file), int(line), int(column))
        elif word == "volatile":
            instruction.detail = True
        elif word[0] == '"':
            instruction.detail = json.loads(word)
        elif word[0] == ">":
            instruction.blocks.append(blocks[word])
        elif word[0] == "%":
            instruction.operands.append(values[word])
        elif word[0] in "@$":
            instruction.operands.append(_parse_address(word))
        elif ":" in word:
            type, number = word.split(":")
            instruction.operands.append(Const(_TYPES[type], int(number, 0)))
        else:
            cases.append(int(word))
    if instruction.op is Op.SWITCH:
        instruction.detail = tuple(cases)


def _parse_address(word: str) -> Address:
    match = _ADDRESS.fullmatch(word)
    if not match:
        raise ValueError(f"{word} is not an address")
    name = json.loads(match[2]) if match[2].startswith('"') else match[2]
    return Address(name, int(match[3] or 0), match[1] == "$")
