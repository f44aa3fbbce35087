"""Keeps a simulation to the wall clock, and gives it the bridges' events one at a time.

It sleeps first and lets the program run afterwards, so the program is not ahead of the wall clock
when an event comes. Every turn is reckoned from the start, so that lateness never adds up.
"""

from collections.abc import Callable

from polyc.device.bridges.hub import Hub
from polyc.sim.bench import Bench
from polyc.sim.engines.host import HostEngine

HOLD_MICROS = 20_000
"""How long an event lasts for a program that polls or debounces its inputs."""
_LONGEST_EVENT_MICROS = 250_000
_SHORTEST_STEP_MICROS, _STEP_MICROS, _LONGEST_NAP_MICROS = 20, 10_000, 50_000
_NEVER = 1 << 63
_MOST_LEAD_SECONDS = 0.0005
_MOST_LAG_SECONDS = 2


class Pacer:
    """An observer."""

    def __init__(
        self,
        hub: Hub,
        *,
        is_event_driven: bool,
        pass_on_keys: Callable[[Bench], None] | None = None,
    ) -> None:
        self._hub, self._pass_on_keys = hub, pass_on_keys
        self._is_event_driven = is_event_driven
        self._bench: Bench | None = None
        self._origin = 0.0
        """The wall clock's time at the start."""
        self._turn = 0
        self._event_end: int | None = None
        """While an event settles. It ends sooner if the program has nothing to do until then."""
        self._stirred = 0
        """Since when the program has not been still."""
        self._is_woken = False
        """An event is about to end its wait."""
        self._last_outputs: dict[str, int] = {}
        self._last_change = 0

    def prepare(self, bench: Bench) -> None:
        self._bench, self._hub.image.input_values = bench, bench.inputs
        bench.must_not_stall = True
        bench.set_inputs(self._hub.image.first_values)

    def __call__(self, bench: Bench) -> int | None:
        hub, now = self._hub, bench.now
        if not self._turn:
            hub.start()
            self._origin = hub.clock()
            self._begin_event(bench)
        elif self._is_still(bench):
            hub.publish(bench.outputs)
            if self._event_end is not None and self._event_end <= (_wakes_at(bench) or now):
                self._event_end = None
        if self._event_end is None:
            if changes := hub.next_event():
                bench.set_inputs(changes)
                self._begin_event(bench)
            elif hub.is_over:
                return None
        last_turn, self._turn = self._turn, self._sleep_until(now, self._next_look(bench))
        self._stirred = max(self._stirred, min(self._sleeps_until(bench), self._turn))
        if self._pass_on_keys:
            self._pass_on_keys(bench)
        return self._turn - last_turn

    def finish(self) -> None:
        """After a halt or a fault the outputs are final. At another end they may be unsettled."""
        if bench := self._bench:
            has_halted = bench.end is None and not bench.result.was_interrupted
            if has_halted or bench.result.fault:
                self._hub.publish(bench.outputs)

    def _is_exact(self, bench: Bench) -> bool:
        """Whether the program's going to sleep tells that it has settled."""
        return self._is_event_driven and isinstance(bench.board, HostEngine)

    def _begin_event(self, bench: Bench) -> None:
        self._stirred, self._is_woken = bench.now, True
        self._event_end = bench.now + (0 if self._is_exact(bench) else HOLD_MICROS)

    def _is_still(self, bench: Bench) -> bool:
        """A program that is never still counts as such after a while."""
        self._is_woken = False
        if bench.board and not isinstance(bench.board, HostEngine):  # A chip shows only its pins.
            if bench.outputs != self._last_outputs:
                self._last_outputs, self._last_change = dict(bench.outputs), bench.now
            if bench.now - self._last_change >= _STEP_MICROS:
                self._stirred = bench.now
                return True
        patience = _LONGEST_EVENT_MICROS if self._is_event_driven else HOLD_MICROS
        return bool(_wakes_at(bench)) or bench.now - self._stirred >= patience

    def _sleeps_until(self, bench: Bench) -> int:
        return 0 if self._is_woken else _wakes_at(bench) or 0

    def _next_look(self, bench: Bench) -> int:
        now = bench.now
        if wakes_at := self._sleeps_until(bench):
            look = wakes_at + _SHORTEST_STEP_MICROS
            if self._event_end is not None:
                look = min(look, self._event_end)
            elif not self._is_exact(bench):
                look = max(look, now + _STEP_MICROS)
        elif isinstance(bench.board, HostEngine):
            look = now + min(now - self._stirred, _STEP_MICROS)
        else:
            look = now + _STEP_MICROS
        return min(look, now + _LONGEST_NAP_MICROS, _NEVER if bench.end is None else bench.end)

    def _sleep_until(self, now: int, look: int) -> int:
        """Gives the time of the next turn, which is earlier if there is a frame to take."""
        hub = self._hub
        ahead = self._origin + look / 1e6 - hub.clock()
        if ahead < -_MOST_LAG_SECONDS:
            hub.warn("slow", f"the simulation is {-ahead:.0f} s behind the wall clock")
        if self._event_end is None:
            hub.listen(max(ahead, 0))
            look = min(look, round((hub.clock() - self._origin) * 1e6))
        else:
            if ahead > _MOST_LEAD_SECONDS:
                hub.pause(ahead)
            hub.listen(0)  # Or one sender's run of events would shut the others out.
        return max(look, now + _SHORTEST_STEP_MICROS)


def _wakes_at(bench: Bench) -> int | None:
    """None if it is awake, or may be."""
    if not bench.board:
        return _NEVER
    return bench.board.wakes_at if isinstance(bench.board, HostEngine) else None
