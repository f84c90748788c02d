"""What the network can be told: over CBSP (TS 48.049) as its cell broadcast centre, or over the VTY."""

import struct
from dataclasses import dataclass
from enum import IntEnum

UCS2 = 0x48
CR = 0x0D


class Element(IntEnum):
    """CBSP's information elements (8.2.1)."""

    MESSAGE_CONTENT = 0x01
    OLD_SERIAL_NUMBER = 0x02
    NEW_SERIAL_NUMBER = 0x03
    CELL_LIST = 0x04
    CATEGORY = 0x05
    REPETITION_PERIOD = 0x06
    BROADCASTS_REQUESTED = 0x07
    DATA_CODING_SCHEME = 0x0C
    MESSAGE_IDENTIFIER = 0x0E
    EMERGENCY_INDICATOR = 0x0F
    WARNING_TYPE = 0x10
    WARNING_SECURITY_INFORMATION = 0x11
    CHANNEL_INDICATOR = 0x12
    NUMBER_OF_PAGES = 0x13
    SCHEDULE_PERIOD = 0x14
    RESERVED_SLOTS = 0x15
    WARNING_PERIOD = 0x17

    def octet(self, value: int) -> bytes:
        return bytes([self, value])

    def word(self, value: int) -> bytes:
        return struct.pack(">BH", self, value)


class Message(IntEnum):
    """CBSP's message types (8.2.2). The type of a request's COMPLETE is one higher."""

    WRITE_REPLACE = 0x01
    KILL = 0x04
    SET_DRX = 0x0D
    RESTART = 0x13

    def holding(self, *elements: bytes) -> bytes:
        body = b"".join(elements)
        return bytes([self]) + len(body).to_bytes(3, "big") + body


def cell_list(identities: tuple[int, ...] = ()) -> bytes:
    """The cells with these identities, or else all cells."""
    cells = struct.pack(f">B{len(identities)}H", 2, *identities) if identities else b"\x06"
    return Element.CELL_LIST.word(len(cells)) + cells


def pages(text: str, dcs: int, pad: int = CR) -> list[tuple[bytes, int]]:
    """Each page's 82 octets, and how many of them are useful. 7-bit text must coincide with ASCII."""
    if dcs == UCS2:
        parts = [text[n : n + 41] for n in range(0, len(text), 41)]
        return [(part.ljust(41, chr(pad)).encode("utf-16-be"), 2 * len(part)) for part in parts]
    parts = [text[n : n + 93] for n in range(0, len(text), 93)]
    packed = [sum(ord(c) << 7 * n for n, c in enumerate(part.ljust(93, chr(pad)))) for part in parts]
    return [(bits.to_bytes(82, "little"), (7 * len(part) + 7) // 8) for bits, part in zip(packed, parts)]


def head(message_id: int, serial: int, replaces: int | None, cells: tuple[int, ...]) -> bytes:
    old = b"" if replaces is None else Element.OLD_SERIAL_NUMBER.word(replaces)
    new = Element.MESSAGE_IDENTIFIER.word(message_id) + Element.NEW_SERIAL_NUMBER.word(serial)
    return new + old + cell_list(cells)


@dataclass(frozen=True)
class Write:
    """A message, every `period` slots. With `short`, the padding does not count as useful."""

    at: float
    message_id: int
    serial: int
    text: str
    dcs: int = 0x01
    period: int = 8
    times: int = 1000
    replaces: int | None = None
    extended: bool = False
    cells: tuple[int, ...] = ()
    pad: int = CR
    short: bool = False

    def cbsp(self) -> bytes:
        content, normal = pages(self.text, self.dcs, self.pad), 2
        return Message.WRITE_REPLACE.holding(
            head(self.message_id, self.serial, self.replaces, self.cells),
            Element.CHANNEL_INDICATOR.octet(self.extended),
            Element.CATEGORY.octet(normal),
            Element.REPETITION_PERIOD.word(self.period),
            Element.BROADCASTS_REQUESTED.word(self.times),
            Element.NUMBER_OF_PAGES.octet(len(content)),
            Element.DATA_CODING_SCHEME.octet(self.dcs),
            *(Element.MESSAGE_CONTENT.octet(useful if self.short else 82) + page for page, useful in content),
        )


@dataclass(frozen=True)
class Kill:
    at: float
    message_id: int
    serial: int

    def cbsp(self) -> bytes:
        return Message.KILL.holding(
            Element.MESSAGE_IDENTIFIER.word(self.message_id),
            Element.OLD_SERIAL_NUMBER.word(self.serial),
            cell_list(),
            Element.CHANNEL_INDICATOR.octet(0),
        )


@dataclass(frozen=True)
class Etws:
    """A primary notification, for up to 10 `seconds`."""

    at: float
    message_id: int
    serial: int
    warning_type: int
    seconds: int
    emergency_user_alert: bool = True
    popup: bool = True
    replaces: int | None = None

    def cbsp(self) -> bytes:
        return Message.WRITE_REPLACE.holding(
            head(self.message_id, self.serial, self.replaces, ()),
            Element.EMERGENCY_INDICATOR.octet(1),
            Element.WARNING_TYPE.word(self.warning_type << 9 | self.emergency_user_alert << 8 | self.popup << 7),
            bytes([Element.WARNING_SECURITY_INFORMATION]) + bytes(50),
            Element.WARNING_PERIOD.octet(self.seconds),
        )


@dataclass(frozen=True)
class Drx:
    """Asks for Schedule Messages on the basic CBCH."""

    at: float
    schedule_period: int
    reserved_slots: int

    def cbsp(self) -> bytes:
        return Message.SET_DRX.holding(
            cell_list(),
            Element.CHANNEL_INDICATOR.octet(0),
            Element.SCHEDULE_PERIOD.octet(self.schedule_period),
            Element.RESERVED_SLOTS.octet(self.reserved_slots),
        )


@dataclass(frozen=True)
class Page:
    """One page, without its padding, straight to the first base station: once, or as its default."""

    at: float
    message_id: int
    serial: int
    text: str
    default: bool = False

    def vty(self) -> str:
        [(content, useful)] = pages(self.text, 0x01)
        octets = struct.pack(">HHBB", self.serial, self.message_id, 0x01, 0x11) + content[:useful]
        kind = "default" if self.default else "normal"
        return f"bts 0 smscb-command {kind} {(len(octets) + 21) // 22} {octets.hex()}"


@dataclass(frozen=True)
class Command:
    at: float
    line: str

    def vty(self) -> str:
        return self.line


Order = Write | Kill | Etws | Drx | Page | Command
