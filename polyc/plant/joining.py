"""Opens the bridges that a command asks for, and closes them in good order whatever ends it."""

import gc
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from polyc.device.binding import Binding
from polyc.device.bridges.address import Address
from polyc.device.bridges.hub import Hub
from polyc.device.bridges.icserver import ICserverBridge
from polyc.device.bridges.image import ProcessImage
from polyc.device.soft_pins import INPUT_SUFFIX, OUTPUT_SUFFIX
from polyc.device.timeouts import Timeout
from polyc.ir import Direction, Module
from polyc.plant.pacer import Pacer
from polyc.sim.live.keyboard import keyboard
from polyc.sim.run import deferred_interrupt
from polyc.simulating import signals_as_used
from polyc.support.diagnostics import Diagnostic
from polyc.support.errors import UsageError
from polyc.support.traps import Trap

if TYPE_CHECKING:
    from polyc.device.session import News
    from polyc.interactive.monitor import Monitor

_OBJECTS_BETWEEN_COLLECTIONS = 5000


class Partners(NamedTuple):
    icserver: Address | None
    instance: str | None
    modbus: Address | None


def simulated_image(module: Module, timeouts: Mapping[str, Timeout]) -> ProcessImage:
    signals = signals_as_used(module).values()
    if not signals:
        raise UsageError("the program has no inputs or outputs to offer")
    inputs = [signal for signal in signals if signal.direction is not Direction.OUTPUT]
    outputs = [signal for signal in signals if signal.direction is not Direction.INPUT]
    return ProcessImage(inputs, outputs, timeouts)


def linked_image(module: Module, binding: Binding) -> ProcessImage:
    """As in a simulation, less the signals that have pins."""
    whole = simulated_image(module, {})
    read = {name.removesuffix(INPUT_SUFFIX) for name in binding.inputs.fields}
    written = {name.removesuffix(OUTPUT_SUFFIX) for name in binding.outputs.fields}
    image = ProcessImage(
        [signal for signal in whole.inputs if signal.name in read],
        [signal for signal in whole.outputs if signal.name in written],
        {name.removesuffix(INPUT_SUFFIX): each for name, each in binding.timeouts.items()},
    )
    if not (image.inputs or image.outputs):
        hint = 'upload it with a pin map that gives some "link", and name that map here too'
        raise UsageError(
            f"all the program's signals are on pins, and none is linked\n  hint: {hint}"
        )
    return image


class Plant:
    """A program and its bridges. It holds their sockets until it is closed."""

    def __init__(
        self, partners: Partners, image: ProcessImage, source: Path, *, is_event_driven: bool
    ) -> None:
        self.hub = hub = Hub(image)
        self.warnings: list[Diagnostic] = []
        self._is_event_driven = is_event_driven
        if partners.icserver:
            # Every project's program is called main, and the server takes no name twice.
            name = source.resolve().parent.name if source.stem == "main" else source.stem
            hub.bridges.append(
                ICserverBridge(hub, partners.icserver, name or "main", partners.instance)
            )
        if partners.modbus:
            from polyc.device.bridges.modbus import ModbusBridge

            hub.bridges.append(bridge := ModbusBridge(hub, partners.modbus))
            if bridge.is_exposed:
                message = (
                    "Modbus has no passwords, so anyone who can reach "
                    f"{partners.modbus} can set the program's inputs"
                )
                self.warnings.append(Diagnostic("warning", None, message, name=Trap.OPEN_PORT))

    def check(self) -> None:
        """After the run: raises the error that ended it, if one did."""
        for bridge in self.hub.bridges:
            if bridge.error:
                raise bridge.error

    def close(self) -> None:
        """A second Ctrl-C must not cut short the leaving, which is brief."""
        with deferred_interrupt():
            self.hub.close()

    @contextmanager
    def pacer(self, *, has_keyboard: bool) -> Iterator[Pacer]:
        with _long_run(), ExitStack() as stack:
            keys = stack.enter_context(keyboard()) if has_keyboard else None
            pacer = Pacer(self.hub, is_event_driven=self._is_event_driven, pass_on_keys=keys)
            yield pacer
            pacer.finish()

    @contextmanager
    def relay(
        self, monitor: "Monitor", clock: Callable[[], float]
    ) -> "Iterator[Callable[[], list[News]]]":
        """Gives the monitor's turn. Ctrl-C waits for the end of one, so no frame is cut in two."""
        from polyc.plant.relay import Relay

        self.hub.clock, self.hub.show = clock, monitor.screen.note
        relay = Relay(self.hub, monitor, is_event_driven=self._is_event_driven)

        def turn() -> "list[News]":
            if interrupted:
                raise KeyboardInterrupt
            return relay.turn()

        with deferred_interrupt() as interrupted, _long_run():
            yield turn


@contextmanager
def _long_run() -> Iterator[None]:
    """SIGTERM does what Ctrl-C does. Garbage, which a compiler may leave lying, is collected."""
    with ExitStack() as stack:
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
            stack.callback(signal.signal, signal.SIGTERM, before)
        yield
