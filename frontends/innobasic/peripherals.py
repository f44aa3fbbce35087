"""Peripheral modules and their events, and the hooks through which a waiting program serves them.

An event runs at a poll: on entering a procedure, on each pass of a loop, at a label, and while
Pause or Debugin waits. It never interrupts another event.
"""

from polyc.frontends.innobasic import keypad, symbols, syntax
from polyc.frontends.innobasic.datatypes import BYTE, Typed
from polyc.frontends.innobasic.display import Display, bus_address
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.keypad import MODULE_STATUS, Keypad
from polyc.ir import FALSE, I1, I8, I32, TRUE, Builder, Const, Module, Op, Type, global_variable
from polyc.support.diagnostics import CompileError, suggest

POLL = "basic_poll"
IDLE = "basic_idle"
_WAIT = "basic_wait"

_DISPLAY, _KEYPAD = "LCD2X16A", "KEYPADA"
_IDS = range(32)


class Peripherals:
    def __init__(self) -> None:
        self._displays: dict[str, Display] = {}
        self._keypads: dict[str, Keypad] = {}
        self._names_by_id: dict[int, str] = {}
        self.commands: dict[str, symbols.Command] = {
            "CheckModule": _check_module,
            "ResetModule": self._reset_all,
        }

    def declare(self, context: Context, node: syntax.Peripheral) -> None:
        unit, type_name = context.unit, node.type.text.upper()
        if type_name not in (_DISPLAY, _KEYPAD):
            raise CompileError(
                node.type.position,
                f"unknown module type '{node.type.text}'; there are {_KEYPAD} and {_DISPLAY}",
                suggest(type_name, (_DISPLAY, _KEYPAD)),
            )
        id = context.constant_number(node.id, "a module's ID", _IDS)
        if id in self._names_by_id:
            raise CompileError(node.id.position, f"'{self._names_by_id[id]}' already has ID {id}")
        self._names_by_id[id] = node.name.text
        device: Display | Keypad
        if type_name == _DISPLAY:
            if any(other.address == bus_address(id) for other in self._displays.values()):
                message = "displays whose IDs differ by 16 would share one I2C address"
                raise CompileError(node.id.position, message)
            device = self._displays[node.name.key] = Display(unit.module, id)
            unit.module.parts.append(f"i2c-lcd {bus_address(id):#x} as lcd@{id}")
        else:
            device = self._keypads[node.name.key] = Keypad(unit.module, len(self._keypads) + 1)
            unit.needs_polling = True
        unit.globals.declare(symbols.Peripheral(node.name, type_name, device.commands))

    def declare_event(self, context: Context, procedure: syntax.Procedure) -> symbols.Routine:
        name, event = procedure.name, procedure.event
        assert event
        symbol = context.unit.globals.find(name)
        if not isinstance(symbol, symbols.Peripheral):
            message = f"'{name.text}' is {symbols.describe(symbol)}, not a peripheral"
            raise CompileError(name.position, message)
        source = self._keypads.get(name.key)
        if source is None or event.key not in map(str.lower, keypad.EVENTS):
            hint = f"it has {keypad.EVENTS[0]}" if source else "it has none"
            raise CompileError(
                event.position, f"{symbol.type_name} has no event '{event.text}'", hint
            )
        if source.handler:
            raise CompileError(event.position, f"'{name.text}' already has an Event for its keys")
        source.handler = context.unit.module.add_function(f"event.{name.text}", []).name
        return symbols.Routine(name, source.handler, [], None)

    def start(self, builder: Builder) -> None:
        for each in self._keypads.values():
            each.start(builder)

    def define_hooks(self, module: Module) -> None:
        self._define_poll(module)
        self._define_wait(module, _WAIT, Op.WAIT_MICROS, [I32])
        self._define_wait(module, IDLE, Op.IDLE, [])

    def _define_poll(self, module: Module) -> None:
        builder = Builder(module.add_function(POLL, []))
        in_event = global_variable(module, "in_event", I1)
        for each in self._keypads.values():
            each.watch(builder)
            if each.handler:
                is_free = builder.invert(builder.get(in_event))
                with builder.when(is_free), builder.when(each.take_event(builder)):
                    builder.set(in_event, TRUE)
                    builder.call(each.handler)
                    builder.set(in_event, FALSE)
        builder.ret()

    def _define_wait(self, module: Module, name: str, op: Op, parameters: list[Type]) -> None:
        """Callers loop, so it may return early: it must while a keypad needs another look."""
        builder = Builder(module.add_function(name, parameters))
        awake = builder.new_block("awake")
        for each in self._keypads.values():
            builder.jump_if(each.needs_attention(builder), awake)
        builder.op(op, *builder.function.parameters)
        builder.enter(awake)
        builder.call(POLL)
        builder.ret()

    def _reset_all(self, context: Context) -> None:
        context.builder.store(MODULE_STATUS, Const(I8, 0))
        devices: list[Display | Keypad] = [*self._displays.values(), *self._keypads.values()]
        for device in devices:
            device.reset(context.builder)


def _check_module(context: Context) -> Typed:
    return context.result(context.builder.load(I8, MODULE_STATUS), BYTE)
