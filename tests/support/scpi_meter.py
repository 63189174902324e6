"""A simulated SCPI meter on 127.0.0.1, with faults on demand. Its reading reveals its settings."""

import random
import socket
import threading
import time
from collections import Counter, deque
from contextlib import contextmanager, suppress

import pyvisa

IDENTITY = "Simulated,Meter,0,1.0"
FAULTS = ("late", "lost", "second line", "stray", "garbled", "overload", "refused", "dropped")


def signal(t):
    return 100 + 3 * t


class Meter:
    """Knows DEL, FREQ, READ? and XY?, and unless it is `bare`, the usual SCPI queries too.

    Each of `faults` strikes a reply with the chance `rate`. Those in `script` strike the next
    replies to READ?, one each.
    """

    def __init__(self, *, bare=False, limit=None, clamps=True, knows_limits=True, step=None):
        self.bare, self.limit, self.clamps, self.step = bare, limit, clamps, step
        self.knows_limits = knows_limits
        self.faults, self.rate, self.script, self.lateness = (), 0.0, deque(), 0.0
        self.random = random.Random(0)
        self.signal, self.ending, self.acknowledges = signal, "", False
        self.echo, self.prompt, self.echo_delay = None, None, 0.0  # `echo` is a format
        self.settings = {"DEL": 0.0, "FREQ": 0.0}
        self.heard, self.errors, self.struck = [], deque(), Counter()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        self._resources, self.connections = [], 0
        self._busy = threading.Lock()
        threading.Thread(target=self._accept, daemon=True).start()

    def connect(self, timeout=2000):
        resource = pyvisa.ResourceManager("@py").open_resource(
            self.address,
            read_termination="\n",
            write_termination="\n",
            timeout=timeout,
        )
        self._resources.append(resource)
        return resource

    def close(self):
        for resource in self._resources:
            resource.close()
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                self.connections += 1
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()

    def _serve(self, connection):
        with suppress(OSError), self._busy, connection, connection.makefile("r") as lines:
            for line in lines:
                if hasattr(socket, "TCP_QUICKACK"):  # or each command without a reply costs 40 ms
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                self.heard.append(line.strip())
                if self.echo:
                    time.sleep(self.echo_delay)
                    connection.sendall(self.echo.format(line.strip()).encode())
                answers = [self._answer(part.strip()) for part in line.split(";")]
                if reply := ";".join(filter(None, answers)):
                    for text in self._struck(line.strip(), reply):
                        connection.sendall(text.encode() + b"\n")
                if self.prompt:
                    connection.sendall(self.prompt.encode())

    def _answer(self, command):
        header, _, value = command.partition(" ")
        if header in self.settings:
            queued = len(self.errors)
            self._set(header, float(value))
            return self.acknowledges and ("OK" if len(self.errors) == queued else "ERR 7")
        delay, frequency = self.settings.values()
        if header == "READ?":
            return f"{self.signal(delay):+.15E}{self.ending}"
        if header == "XY?":
            return f"{self.signal(delay)!r},{self.signal(frequency)!r}"
        if not self.bare:
            known = {"*IDN?": IDENTITY, "*OPC?": "1", "DEL?": repr(delay), "FREQ?": repr(frequency)}
            if self.knows_limits:
                known |= {"DEL? MIN": "0", "DEL? MAX": repr(self.limit)}
            if command in known:
                return known[command]
            if command == "SYST:ERR?":
                return self.errors.popleft() if self.errors else '+0,"No error"'
        self.errors.append('-113,"Undefined header"')
        return None

    def _set(self, header, value):
        too_high = header == "DEL" and self.limit is not None and value > self.limit
        if too_high or self._strikes("refused"):
            self.errors.append('-222,"Data out of range"')
            value = self.limit if too_high and self.clamps else self.settings[header]
        self.settings[header] = round(value / self.step) * self.step if self.step else value

    def _strikes(self, fault, command=None):
        scripted = command == "READ?" and self.script and self.script[0] == fault
        if scripted:
            self.script.popleft()
        strikes = bool(scripted or (fault in self.faults and self.random.random() < self.rate))
        self.struck[fault] += strikes
        return strikes

    def _struck(self, command, reply):
        if self._strikes("dropped", command):
            raise ConnectionResetError
        if self._strikes("late", command):
            time.sleep(self.lateness)
        elif self._strikes("lost", command):
            return []
        elif self._strikes("garbled", command):
            return [f"{reply[:2]}#{reply[3:]}"]
        elif command != "READ?":
            pass
        elif self._strikes("overload", command):
            return ["+9.90000000E+37"]
        elif self._strikes("second line", command):
            return [reply, "0"]
        elif self._strikes("stray", command):
            return ["0", reply]
        return [reply]


@contextmanager
def meter(**options):
    simulated = Meter(**options)
    try:
        yield simulated
    finally:
        simulated.close()


def endure(simulated, instrument_on, readings, timeout):
    """Take so many readings whatever happens. Returns the wrong pairs, and a count of errors."""
    wrong, errors, taken = [], Counter(), 0
    resource = simulated.connect(timeout)
    instrument = instrument_on(resource)
    while taken < readings:
        assert errors.total() < 50 + 20 * readings, f"It does not recover: {errors}"
        try:
            reading = instrument.read(simulated.random.uniform(0, 10))
        except (OSError, ValueError) as error:
            errors[type(error).__name__] += 1
            if isinstance(error, ConnectionError):
                resource.close()
                resource = simulated.connect(timeout)
            if isinstance(error, ConnectionError) or errors.total() % 2:  # the cell is run again
                instrument = instrument_on(resource)
            continue
        taken += 1
        if abs(reading.s / signal(reading.t) - 1) > 1e-12:
            wrong.append(reading)
    return wrong, errors
