"""The other end of `--icserver`: its frames, and a server that routes them as iCserver does.

It is written from a description of the protocol, and shares no code with polyc.
"""

import re
import socket
import struct
import threading
from contextlib import suppress


def framed(text):
    payload = text.encode("latin-1")
    return struct.pack(">I", len(payload)) + payload


def receive_frame(link):
    """None at the end of the stream."""
    with suppress(OSError):
        if len(header := link.recv(4, socket.MSG_WAITALL)) == 4:
            (length,) = struct.unpack(">I", header)
            assert length <= 1395
            return link.recv(length, socket.MSG_WAITALL).decode() if length else ""
    return None


def reset(link):
    """As when its process is killed with something unread."""
    link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    link.close()


class ReservedPort:
    """It stays ours, and refuses connections, while nothing listens on it."""

    def __init__(self):
        self._keeper = self._bound(0)
        self.number = self._keeper.getsockname()[1]

    def _bound(self, port):
        link = socket.socket()
        link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        link.bind(("127.0.0.1", port))
        return link

    def listen(self):
        listener = self._bound(self.number)
        listener.listen()
        return listener

    def close(self):
        self._keeper.close()


class Server:
    def __init__(self, port, equivalences=()):
        """`equivalences` has pairs of signals that share a channel, as with iCserver's `-e`."""
        self._listener = port.listen()
        self._same = dict(equivalences)
        self._channels, self._senders, self._receivers, self._values = {}, {}, {}, {}
        self._links, self._names = [], {}
        self.left = []
        """The names of the clients that have left with an empty frame."""
        self.changed = threading.Condition()
        threading.Thread(target=self._accept, daemon=True).start()

    def wait_for(self, holds):
        with self.changed:
            self.changed.wait_for(holds)

    def value(self, signal):
        return self._values.get(self._channels.get(self._same.get(signal, signal)))

    def stop(self):
        with self.changed:
            for link in self._names:
                link.sendall(framed(""))

    def kill(self):
        with self.changed:
            for link in (self._listener, *self._links):
                with suppress(OSError):
                    link.shutdown(socket.SHUT_RDWR)
            self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                self._links.append(link := self._listener.accept()[0])
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._serve, args=[link], daemon=True).start()

    def _serve(self, link):
        while text := receive_frame(link):
            with self.changed:
                is_welcome = (self._route if text[0].isdigit() else self._register)(link, text)
                self.changed.notify_all()
            if not is_welcome:
                break
        with self.changed:
            name = self._names.pop(link, None)
            self.left += [name] * (text == "")
            self._senders = {n: each for n, each in self._senders.items() if each is not link}
            for links in self._receivers.values():
                links.discard(link)
            link.close()
            self.changed.notify_all()

    def _register(self, link, text):
        numbers = []
        for item in text.removesuffix("Z").rstrip(",").split(","):
            if item[0] == "N":
                if item[1:] in self._names.values():
                    return False
                self._names[link] = item[1:]
                continue
            kind, signal = re.fullmatch(
                r"([RS])([IQ][XBWL]\d+(?:-\d+)?)(?:\(\d+\))?", item
            ).groups()
            signal = self._same.get(signal, signal)
            number = self._channels.setdefault(signal, len(self._channels) + 1)
            if kind == "R":
                receivers = self._receivers.setdefault(number, set())
                numbers.append(-number if link in receivers else number)
                receivers.add(link)
            elif self._senders.setdefault(number, link) is link:
                numbers.append(number)
                self._route(link, f"{number}:0", but=link)
            else:
                return False
        self._send(link, ",".join(map(str, numbers)) or "-0")
        if text.endswith("Z"):
            mine = [n for n, links in self._receivers.items() if link in links]
            if first := [f"{n}:{self._values[n]}" for n in mine if self._values.get(n)]:
                self._send(link, ",".join(first))
        return True

    def _route(self, link, text, but=None):
        frames = {}
        for item in text.split(","):
            number, value = map(int, item.split(":"))
            assert self._senders[number] is link
            self._values[number] = value
            for receiver in self._receivers.get(number, set()) - {but}:
                frames.setdefault(receiver, []).append(item)
        for receiver, items in frames.items():
            self._send(receiver, ",".join(items))
        return True

    def _send(self, link, text):
        with suppress(OSError):
            link.sendall(framed(text))


class Box:
    """An I/O client, as iCbox is."""

    def __init__(self, port, sends=(), receives=()):
        self._link = socket.create_connection(("127.0.0.1", port.number))
        items = ["Nbox", *(f"S{each}" for each in sends), *(f"R{each}" for each in receives), "Z"]
        self._link.sendall(framed(",".join(items)))
        numbers = receive_frame(self._link).split(",")
        self._numbers = dict(zip([*sends, *receives], numbers, strict=True))

    def send(self, *events):
        """All in one write."""
        texts = (",".join(f"{self._numbers[n]}:{v}" for n, v in each.items()) for each in events)
        self._link.sendall(b"".join(map(framed, texts)))

    def receive(self):
        """The next frame."""
        names = {number: name for name, number in self._numbers.items()}
        items = (item.split(":") for item in receive_frame(self._link).split(","))
        return {names[number]: int(value) for number, value in items}

    def wait_for(self, wanted):
        while not wanted.items() <= self.receive().items():
            pass
