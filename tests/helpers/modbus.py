"""Modbus clients: Debian's mbpoll, and a bare one that shares no code with polyc."""

import re
import socket
import struct
import subprocess

COILS, DISCRETE_INPUTS, INPUT_REGISTERS, HOLDING_REGISTERS = "0", "1", "3", "4"


def mbpoll(port, table, address, *values, count=1):
    """Writes the values, or else reads. Gives what was read, or the error."""
    line = ["mbpoll", "-1", "-0", "-B", "-o", "10", "-p", port, "-t", table, "-r", address]
    line += ["127.0.0.1", "--", *values] if values else ["-c", count, "127.0.0.1"]
    done = subprocess.run([*map(str, line)], capture_output=True, text=True)
    if done.returncode:
        return done.stderr.strip().rpartition(": ")[2]
    return [int(each) for each in re.findall(r"^\[\d+\]:.*?(-?\d+)\)?$", done.stdout, re.M)]


def request(pdu, transaction=1, unit=1):
    """The function and its data are in hexadecimal."""
    data = bytes.fromhex(pdu)
    return struct.pack(">HHHB", transaction, 0, len(data) + 1, unit) + data


def connect(port):
    link = socket.create_connection(("127.0.0.1", port))
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return link


def answer(link):
    """As `request` takes it, with no blanks. None if the connection is closed."""
    try:
        header = link.recv(7, socket.MSG_WAITALL)
    except ConnectionError:
        return None
    return link.recv(header[5] - 1, socket.MSG_WAITALL).hex() if header else None


def ask(link, *pdus):
    """All in one write."""
    link.sendall(b"".join(map(request, pdus)))
    return [answer(link) for _ in pdus]
