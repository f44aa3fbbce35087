"""From a program to the hex file for a board."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from polyc.backends.image import BackEnd, Image
from polyc.backends.recursion import warn_of_deep_recursion
from polyc.device import flash
from polyc.device.binding import Binding, bind_to_board, bind_to_simulator
from polyc.device.boards import HOST_MEMORY, Board, find_board
from polyc.device.cautions import floating_inputs, warn_of_model
from polyc.device.connect import connect
from polyc.device.pin_map import default_pin_map, read_pin_map
from polyc.frontends import Extra
from polyc.ir import Module, Op
from polyc.ir.lint import warn_of_certain_faults
from polyc.ir.passes import AFTER_BINDING, REQUIRED, run_passes
from polyc.program import Program, StrPath
from polyc.support.code_form import CodeForm
from polyc.support.errors import PolycError, TooLargeError, UsageError
from polyc.support.traps import Trap
from polyc.support.wiring import Wiring

if TYPE_CHECKING:
    from polyc.backends.bytecode import BytecodeImage

_MOST_SAVED_BY_OTHER_CODE = {
    "atmega328": {CodeForm.BYTECODE: 1.35, CodeForm.MACHINE: 3},
    "pic16f87x": {CodeForm.BYTECODE: 1.75, CodeForm.MACHINE: 3},
}
"""A program that needs more than so many times the room is not tried in the other form."""
_MACHINE_BACK_ENDS: dict[str, str] = {
    "atmega328": "polyc.backends.avr",
    "pic16f87x": "polyc.backends.pic",
}
"""The package that has `compile_machine_code`, for each family of chips."""
_ECONOMIES = (Extra.KEY_QUEUE, Extra.JOURNAL, Extra.KEY_QUEUE | Extra.JOURNAL)


class Summary(TypedDict):
    target: str
    code: str
    vm_bytes: int
    bytecode_bytes: int
    code_bytes: int
    image_bytes: int
    image_capacity: int
    ram_bytes: int
    ram_capacity: int
    eeprom_bytes: int
    eeprom_capacity: int
    baud: int
    linked: bool
    pins: dict[str, str]
    floating: list[str]


@dataclass(repr=False)
class Build:
    """A program for one board. Only `hex` and `summary` belong to the public API."""

    image: Image
    binding: Binding
    module: Module
    floating: list[str]

    @property
    def board(self) -> Board:
        return self.binding.board

    def hex(self, *, bytecode_only: bool = False) -> str:
        """The Intel hex file: the firmware and the program, or the bytecode alone."""
        if bytecode_only and self.board.code is CodeForm.MACHINE:
            raise UsageError("machine code cannot be written without the drivers that it calls")
        return flash.hex_file(self.board, self.image.data, with_firmware=not bytecode_only)

    def summary(self) -> Summary:
        """What `polyc build --json` prints."""
        image, memory = self.image, self.board.memory
        return {
            "target": self.board.name,
            "code": self.board.code.value,
            "vm_bytes": flash.firmware_bytes(self.board),
            "bytecode_bytes": image.program_bytes,
            "code_bytes": len(image.code),
            "image_bytes": len(image.data),
            "image_capacity": len(memory.code),
            "ram_bytes": image.ram_bytes,
            "ram_capacity": memory.ram_bytes,
            "eeprom_bytes": image.eeprom_bytes,
            "eeprom_capacity": memory.eeprom_bytes,
            "baud": self.module.baud,
            "linked": self.binding.is_linked,
            "pins": {name: str(to) for name, to in self.binding.connections.items()},
            "floating": list(self.floating),
        }


def build(
    program: Program, target: str, pins: StrPath | None = None, *, code: str = "bytecode"
) -> Build:
    """Raises TooLargeError if the program does not fit. `pins` replaces the default pin map."""
    board, form = find_board(target), CodeForm.named(code)
    try:
        return _build_to_fit(program, board.running(form), pins)
    except TooLargeError as error:
        is_close = error.needed <= _MOST_SAVED_BY_OTHER_CODE[board.family][form] * error.available
        if is_close and _fits(program, board, form.other, pins):
            error.advise(f"it fits as {form.other.noun}, with --code {form.other}")
        error.largest = _largest_parts(program, board.running(form), error)
        raise


def _largest_parts(program: Program, board: Board, shortage: TooLargeError) -> str:
    from polyc.backends.sizes import Sizes

    return Sizes(program.provenance(board), program.shared_module(board)).largest(shortage)


def _build_to_fit(program: Program, board: Board, pins: StrPath | None) -> Build:
    """Leaves out as little as it must. If nothing helps, the error is for the whole program."""
    program.leave_out(board, Extra.NONE)
    try:
        return _build(program, board, pins)
    except TooLargeError:
        warned, extras = len(program.warnings), program.extras
        for left_out in (each for each in _ECONOMIES if extras.issuperset(each)):
            program.leave_out(board, left_out)
            with suppress(TooLargeError):
                return _build(program, board, pins)
            program.warnings.forget_all_but(warned)
        program.leave_out(board, Extra.NONE)
        raise


def _fits(program: Program, board: Board, form: CodeForm, pins: StrPath | None) -> bool:
    warned = len(program.warnings)
    try:
        _build(program, board.running(form), pins)
    except PolycError:
        return False
    finally:
        program.warnings.forget_all_but(warned)
    return True


def _build(program: Program, board: Board, pins: StrPath | None) -> Build:
    """If no form of the program fits, the error is for the one that came closest."""
    shortages: list[TooLargeError] = []
    while not shortages or program.change_form(board, shortages[-1]):
        try:
            return _build_once(program, board, pins)
        except TooLargeError as shortage:
            shortages.append(shortage)
    raise min(shortages, key=lambda each: each.needed / max(each.available, 1))


def _build_once(program: Program, board: Board, pins: StrPath | None) -> Build:
    if pins is None:
        pin_map = default_pin_map(board, program.language.name if program.language else "")
    else:
        pin_map = read_pin_map(Path(pins), board)
    module = program.module_for(board)
    connections = connect(module, board, pin_map, program.warnings)
    warn_of_model(module, board, connections, program.warnings, is_default=pin_map.is_default)
    floating = floating_inputs(module, board, connections)
    binding = bind_to_board(module, board, connections)
    if binding.is_linked:
        _warn_of_fixed_speed(program, module)
    _tidy(program, module)
    warn_of_certain_faults(module, program.warnings)  # A pin may be unable to do what is asked.
    image = _back_end(board)(module, board.memory, binding.wiring)
    warn_of_deep_recursion(module, image.stack, board.name, program.warnings)
    return Build(image, binding, module, floating)


def _back_end(board: Board) -> BackEnd:
    """Each is loaded only when it is wanted."""
    if board.code is CodeForm.BYTECODE:
        from polyc.backends.bytecode import compile_bytecode

        return compile_bytecode
    back_end: BackEnd = import_module(_MACHINE_BACK_ENDS[board.family]).compile_machine_code
    return back_end


def module_for_simulator(
    program: Program, target: str | None = None, add_code: Callable[[Module], None] | None = None
) -> Module:
    module = program.module_for(program.simulated_board(target))
    bind_to_simulator(module)
    if add_code:
        add_code(module)
    _tidy(program, module)
    return module


def image_for_simulator(module: Module, target: str | None) -> "BytecodeImage":
    """For the host VM, within a target's memory if one is named."""
    from polyc.backends.bytecode import compile_bytecode

    return compile_bytecode(module, find_board(target).memory if target else HOST_MEMORY, Wiring())


def _tidy(program: Program, module: Module) -> None:
    run_passes(module, AFTER_BINDING if program.optimize else REQUIRED)


def _warn_of_fixed_speed(program: Program, module: Module) -> None:
    for each in module.instructions():
        if each.op is Op.CONSOLE_BAUD:
            message = f"this has no effect, as the link keeps the serial port at {module.baud} baud"
            program.warnings.add(
                each.position, message, "give every signal a pin", trap=Trap.FIXED_BAUD
            )
