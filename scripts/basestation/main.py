"""Logs what osmo-bsc and osmo-bts-trx would put on the air. Nothing is transmitted.

README.md describes the scenarios and the files. Start this through make-logs.
"""

import argparse
import dataclasses
import fnmatch
import gzip
import json
import lzma
import signal
import socket
import struct
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from scenarios import SCENARIOS, SWEEP, Stage
from stack import FRAME_S, GSMTAP_PORT, Overloaded, Stack

# A busy machine makes a base station skip or repeat frames. That is noticed, and the stage run again.
ATTEMPTS = 4
# Orders at a negative time are given in this lead-in, which is not logged.
LEAD_IN_S = 8
# The cells take this long, in real time, to come up.
START_UP_S = 3


@dataclasses.dataclass
class Log:
    """A stage's lines for each cell, its GSMTAP datagrams with their times, and what it was told."""

    lines: list[list[str]]
    packets: list[tuple[float, bytes]]
    told: dict[str, Any]


def run(stage: Stage, start: int) -> Log:
    """`start` is the number of frames that earlier stages have filled."""

    def frame(seconds: float) -> int:
        return start + round(seconds / FRAME_S)

    frames = range(start, frame(stage.seconds))
    orders: list[dict[str, object]] = []
    with Stack(stage) as stack:
        stack.start(frame(-LEAD_IN_S - START_UP_S))
        stack.run_until(frame(-LEAD_IN_S), hurry=False)
        for order in stage.orders:
            stack.run_until(frame(order.at), hurry=not stage.real_time)
            accepted = stack.give(order)
            given = {"order": type(order).__name__.lower(), **dataclasses.asdict(order)}
            orders.append({**given, "at": round(stack.frame() * FRAME_S, 1), "accepted": accepted})
        stack.run_until(frames.stop + 1, hurry=not stage.real_time)
    cells = [dataclasses.asdict(cell) for cell in stage.cells]
    return Log(
        lines=[list(radio.log(frames)) for radio in stack.radios],
        packets=[(n * FRAME_S, datagram) for n, datagram in stack.tapped if n in frames],
        told={"from": round(start * FRAME_S, 1), "mnc": stage.mnc, "cells": cells, "orders": orders},
    )


def run_patiently(stage: Stage, start: int) -> Log:
    for _ in range(ATTEMPTS):
        try:
            return run(stage, start)
        except Overloaded as error:
            print(f"  {error}", file=sys.stderr)
    raise SystemExit(f"the stack failed {ATTEMPTS} times: is the machine overloaded?")


def pcap(packets: Iterable[tuple[float, bytes]]) -> Iterator[bytes]:
    raw_ip, loopback = 101, socket.inet_aton("127.0.0.1")
    yield struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, raw_ip)
    for seconds, datagram in packets:
        size = 28 + len(datagram)
        yield struct.pack("<IIII", *divmod(round(seconds * 1e6), 10**6), size, size)
        yield struct.pack(">BBHIBBH4s4s", 0x45, 0, size, 0, 64, socket.IPPROTO_UDP, 0, loopback, loopback)
        yield struct.pack(">HHHH", GSMTAP_PORT, GSMTAP_PORT, size - 20, 0) + datagram


def make(stages: list[Stage], stem: Path) -> None:
    logs, start = [], 0
    for stage in stages:
        logs.append(run_patiently(stage, start))
        start += round(stage.seconds / FRAME_S)
    lines = []
    for n, cell in enumerate(stages[0].cells):
        lines += [f"cell {n} {cell.arfcns[0]}\n", *(line for log in logs for line in log.lines[n])]
    Path(f"{stem}.bursts.xz").write_bytes(lzma.compress("".join(lines).encode()))
    capture = b"".join(pcap(packet for log in logs for packet in log.packets))
    Path(f"{stem}.pcap.gz").write_bytes(gzip.compress(capture, mtime=0))
    told = json.dumps([log.told for log in logs], ensure_ascii=False)
    Path(f"{stem}.json").write_text(told.replace(' {"order"', '\n{"order"') + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="make-logs", description=__doc__)
    parser.add_argument("scenarios", nargs="*", help="names or patterns; all of the test suite's if none")
    parser.add_argument("--into", type=Path, default=Path(__file__).parents[2] / "tests" / "basestation")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
    known, names = SCENARIOS | SWEEP, []
    for pattern in arguments.scenarios or SCENARIOS:
        if not (matches := fnmatch.filter(known, pattern)):
            parser.error(f"no scenario is called {pattern}; there are {', '.join(SCENARIOS)} and hsn-*")
        names += matches
    arguments.into.mkdir(parents=True, exist_ok=True)
    for name in names:
        print(name, file=sys.stderr)
        make(known[name], arguments.into / name)


if __name__ == "__main__":
    main()
