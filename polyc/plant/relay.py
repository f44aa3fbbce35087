"""Passes the bridges' events to a board one at a time, and its outputs back.

A board answers a refresh when its program next waits or samples. The first answer after an event
shows that the inputs have arrived, and the second that the program has dealt with them. So an
event takes as long as the board and the cable need, and no longer.
"""

from polyc.device.bridges.hub import Hub
from polyc.device.session import FaultReport, News, Session
from polyc.interactive.monitor import Monitor
from polyc.plant.pacer import HOLD_MICROS

_ANSWERS_IN_AN_EVENT = 2
_LONGEST_EVENT_SECONDS = 0.5
_NAP_SECONDS = 0.015
_POLL_SECONDS = 0.002


class Relay:
    def __init__(self, hub: Hub, monitor: Monitor, *, is_event_driven: bool) -> None:
        self._hub, self._monitor = hub, monitor
        self._session: Session = monitor.session
        self._hold = 0 if is_event_driven else HOLD_MICROS / 1e6
        hub.image.input_values = self._session.inputs
        self._has_started = False
        self._answers, self._answered_at = 0, hub.clock()
        # At the start, one more answer may come from the firmware's wait for the first inputs.
        self._awaited = _ANSWERS_IN_AN_EVENT + 1
        self._give_up_at = self._session.ready_at() + _LONGEST_EVENT_SECONDS

    def turn(self) -> list[News]:
        """Raises EOFError if the other end has told the program to stop."""
        hub, session = self._hub, self._session
        news = session.poll(_POLL_SECONDS)
        now = hub.clock()
        if session.answers != self._answers:
            self._answers, self._answered_at = session.answers, now
            hub.publish(session.answered_outputs)
        has_faulted = any(isinstance(each, FaultReport) for each in news)
        if has_faulted:
            hub.publish({})  # They rest, though the board goes on answering with the old ones.
        elif now - self._answered_at > _LONGEST_EVENT_SECONDS:
            hub.publish(session.outputs)
        hub.image.is_stale = self._monitor.is_silent
        if session.answers < self._awaited and now < self._give_up_at:
            is_last = session.answers + 1 == self._awaited
            if not is_last or now >= self._answered_at + self._hold:
                self._ask()
        elif not has_faulted:
            self._serve()
        return news

    def _ask(self) -> None:
        """With two questions under way, an answer could be taken for the later one's."""
        if not self._session.awaits_answer:
            self._session.refresh()

    def _serve(self) -> None:
        hub, session = self._hub, self._session
        if not self._has_started:
            self._has_started = True
            hub.start()
        is_changing = session.outputs != session.answered_outputs
        if is_changing:
            self._ask()
        hub.listen(0 if is_changing or session.is_sending else _NAP_SECONDS)
        if changes := hub.next_event():
            self._awaited = session.answers + session.awaits_answer + _ANSWERS_IN_AN_EVENT
            self._give_up_at = hub.clock() + _LONGEST_EVENT_SECONDS
            session.set_inputs(changes)
            self._ask()
        elif hub.is_over:
            raise EOFError
