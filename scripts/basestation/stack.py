"""Runs osmo-bsc and osmo-bts-trx, and plays their transceivers (TRXC, TRXD 0) and their centre."""

import collections
import contextlib
import functools
import os
import selectors
import socket
import struct
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import config
from orders import Command, Drx, Message, Order, Page
from scenarios import GPRS, HYPERFRAME, Cell, Stage

FRAME_S = 0.12 / 26
DUMMY_BURST = "1f6ec149c12203e38b8b8ae946673d3e25f50"
VTY_PORT, GSMTAP_PORT, CBSP_PORT = 4242, 4729, 48049
# The transceiver's clock port. Each TRX's control and data ports follow, and the BTS's lie 100 higher.
TRX_PORT = 5700
# A BTS keeps time itself, but catches up with a clock that leads it by less than 50 frames.
HURRY_FRAMES = 24
CLOCK_PERIOD_FRAMES = 20
TIMEOUT_S = 20
# A BTS gives up after 1.8 s without a clock, so a wait for what may never come must be shorter.
UNANSWERED_S = 1

# Takes a datagram, and may give an answer.
Handler = Callable[[bytes], bytes | None]


class Overloaded(Exception):
    """The stack stalled, or its frames were not whole and in order."""


@functools.cache
def spell(bits: bytes, attenuation_db: int) -> str:
    digits = f"{int(''.join(map(str, bits)), 2):037x}"
    return ("d" if digits == DUMMY_BURST else digits) + (f"/{attenuation_db}" if attenuation_db else "")


class Transceiver:
    """Says yes to one osmo-bts-trx, and keeps its bursts. Frames count from the cell's first."""

    def __init__(self, stack: "Stack", cell: Cell, ip: str) -> None:
        self.cell, self.ip = cell, ip
        self.clock = stack.udp(ip, TRX_PORT, None)
        self.frame = -HYPERFRAME
        self.bursts: dict[tuple[int, int], list[str]] = collections.defaultdict(lambda: ["-"] * 8)
        self.repeated: set[int] = set()
        for trx, arfcn in enumerate(cell.arfcns):
            stack.udp(ip, TRX_PORT + 1 + 2 * trx, self.control)
            stack.udp(ip, TRX_PORT + 2 + 2 * trx, functools.partial(self.data, arfcn))

    def control(self, datagram: bytes) -> bytes:
        _, command, *arguments = datagram.rstrip(b"\0").decode().split()
        return " ".join(["RSP", command, "0", *(["23"] if command == "NOMTXPOWER" else arguments)]).encode() + b"\0"

    def data(self, arfcn: int, datagram: bytes) -> None:
        timeslot, number, attenuation_db = struct.unpack_from(">BIB", datagram)
        frame = (number - self.cell.first_frame + HYPERFRAME // 2) % HYPERFRAME - HYPERFRAME // 2
        self.frame = max(self.frame, frame)
        if self.bursts[frame, arfcn][timeslot] != "-":
            self.repeated.add(frame)
        self.bursts[frame, arfcn][timeslot] = spell(datagram[6:], attenuation_db)

    def number(self, frame: int) -> int:
        return (self.cell.first_frame + frame) % HYPERFRAME

    def set_clock(self, frame: int) -> None:
        self.clock.sendto(b"IND CLOCK %d\0" % self.number(frame), (self.ip, TRX_PORT + 100))

    def log(self, frames: range) -> Iterator[str]:
        for frame in frames:
            if "-" in self.bursts[frame, self.cell.arfcns[0]] or frame in self.repeated:
                raise Overloaded(f"frame {frame} was not sent just once")
            for arfcn in self.cell.arfcns:
                if bursts := self.bursts.get((frame, arfcn)):
                    yield f"{self.number(frame)} {arfcn} {' '.join(bursts)}\n"


class Stack(contextlib.ExitStack):
    """Its sockets are on 127.77.N.x, with N from the process's number, so that several can run at once."""

    def __init__(self, stage: Stage) -> None:
        super().__init__()
        self.stage, self.net = stage, f"127.77.{os.getpid() % 256}"
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.selector = self.enter_context(selectors.DefaultSelector())
        self.processes: dict[Path, subprocess.Popen[bytes]] = {}
        self.radios: list[Transceiver] = []
        self.tapped: list[tuple[int, bytes]] = []

    def udp(self, ip: str, port: int, handler: Handler | None) -> socket.socket:
        sock = self.enter_context(socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK))
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        sock.bind((ip, port))
        if handler:
            self.selector.register(sock, selectors.EVENT_READ, handler)
        return sock

    def launch(self, program: str, name: str, settings: str) -> None:
        path, log = self.folder / f"{name}.cfg", self.folder / f"{name}.log"
        path.write_text(settings)
        # The kernel ends the program even if this script is killed.
        command = ["setpriv", "--pdeathsig", "KILL", program, "-c", str(path)]
        with log.open("w") as output:
            process = self.processes[log] = subprocess.Popen(command, stdout=output, stderr=output, cwd=self.folder)
        self.callback(process.wait)
        self.callback(process.kill)

    def start(self, frame: int) -> None:
        controller = f"{self.net}.1"
        self.udp(controller, GSMTAP_PORT, lambda datagram: self.tapped.append((self.frame(), datagram)))
        centre = self.enter_context(socket.create_server((controller, CBSP_PORT)))
        centre.settimeout(0.1)
        self.launch("osmo-bsc", "bsc", config.controller(self.stage, controller))
        deadline = time.monotonic() + TIMEOUT_S
        while True:
            self.serve(deadline)
            with contextlib.suppress(TimeoutError):
                self.cbsp = self.enter_context(centre.accept()[0])
                break
        self.vty = self.enter_context(socket.create_connection((controller, VTY_PORT), TIMEOUT_S))
        self.command("enable")

        for n, cell in enumerate(self.stage.cells):
            ip = f"{self.net}.{10 + n}"
            self.radios.append(Transceiver(self, cell, ip))
            self.launch("osmo-bts-trx", f"bts{n}", config.base_station(cell, ip, controller, self.folder / f"pcu{n}"))
        while self.frame() < frame:
            for radio in self.radios:
                radio.set_clock(frame)
            self.serve(deadline)
        for n, cell in enumerate(self.stage.cells):
            if GPRS[0] in cell.config:  # SI 13 is sent only while something holds the PCU's socket.
                pcu = self.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
                pcu.connect(str(self.folder / f"pcu{n}"))
                pcu.setblocking(False)
                self.selector.register(pcu, selectors.EVENT_READ, lambda datagram: None)

    def serve(self, deadline: float) -> None:
        time.sleep(0.005)
        for key, _ in self.selector.select(0):
            assert isinstance(key.fileobj, socket.socket)
            with contextlib.suppress(BlockingIOError):
                while (received := key.fileobj.recvfrom(2048))[0]:
                    if answer := key.data(received[0]):
                        key.fileobj.sendto(answer, received[1])
        for log, process in self.processes.items():
            if process.poll() is not None:
                raise Overloaded(f"{log.stem} has ended. Its last words:\n{log.read_text()[-600:]}")
        if time.monotonic() > deadline:
            raise Overloaded("the stack has stalled")

    def frame(self) -> int:
        return min(radio.frame for radio in self.radios)

    def run_until(self, frame: int, hurry: bool) -> None:
        while self.frame() < frame:
            now = max(radio.frame for radio in self.radios) + 1
            for radio in self.radios:
                radio.set_clock(now + HURRY_FRAMES * hurry)
            deadline = time.monotonic() + TIMEOUT_S
            while self.frame() < now + (HURRY_FRAMES if hurry else CLOCK_PERIOD_FRAMES):
                self.serve(deadline)

    def command(self, line: str) -> None:
        self.vty.sendall(line.encode() + b"\n")
        answer = b""
        while not answer.endswith(b"# "):
            if not (more := self.vty.recv(4096)):
                raise Overloaded("the VTY has closed")
            answer += more
        if b"%" in answer:
            raise SystemExit(f"the VTY refused: {answer!r}")

    def give(self, order: Order) -> bool:
        """Tells whether the order was accepted. Only SET-DRX, which osmo-bsc 1.9 lacks, may fail."""
        if isinstance(order, (Page, Command)):
            self.command(order.vty())
            return True
        request = order.cbsp()
        self.cbsp.sendall(request)
        self.cbsp.setblocking(False)
        answers, deadline = b"", time.monotonic() + (UNANSWERED_S if isinstance(order, Drx) else TIMEOUT_S)
        while time.monotonic() < deadline:
            with contextlib.suppress(BlockingIOError):
                answers += self.cbsp.recv(4096)
            while len(answers) >= (size := 4 + int.from_bytes(answers[1:4], "big")):
                answer, answers = answers[:size], answers[size:]
                if answer[0] == request[0] + 1:
                    return True
                if answer[0] != Message.RESTART and not isinstance(order, Drx):
                    raise SystemExit(f"the controller answered {answer.hex()} to {order}")
            self.serve(deadline + TIMEOUT_S)
        if isinstance(order, Drx):
            return False
        raise Overloaded(f"no answer to {order}")
