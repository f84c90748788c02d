"""The networks that are run, and what each is told. All have MCC 001, which is for tests."""

import random
from dataclasses import dataclass, replace

from orders import UCS2, Command, Drx, Etws, Kill, Order, Page, Write

HYPERFRAME = 2048 * 26 * 51


@dataclass(frozen=True)
class Cell:
    # One for each transceiver. The first is the BCCH carrier.
    arfcns: tuple[int, ...]
    # The transceiver and the timeslot of the CBCH.
    cbch: tuple[int, int] | None = (0, 0)
    # With an HSN, the CBCH's timeslot hops over all of `arfcns`.
    hsn: int | None = None
    maio: int = 0
    tsc: int | None = None
    # Further carriers for the cell allocation. An idle timeslot of the last transceiver hops over them.
    # If the CBCH hops and the cell has more than 16 carriers in all, osmo-bsc sends no System Information.
    listed: tuple[int, ...] = ()
    ci: int = 1
    lac: int = 100
    bsic: int = 21
    band: str = "GSM900"
    first_frame: int = 400_000
    # Without an SDCCH/4 the CBCH stays idle, as osmo-bsc 1.9 addresses every page to one.
    combined: bool = True
    config: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stage:
    """One run of the stack. A scenario's stages follow each other with no gap in the frames."""

    seconds: float
    cells: list[Cell]
    orders: list[Order]
    mnc: str = "01"
    # The base stations are hurried, unless a timer of the controller matters.
    real_time: bool = False


LONG = "".join(f"Sentence {n:02} of a drill that runs on over several pages. " for n in range(30))
ABC = "ABCDEFGHIJKLMNOPQRSTUVWXYZ" * 4
# Lengths of text on both sides of the ends of a page's four blocks.
LENGTHS = [17, 18, 19, 43, 44, 68, 69, 92, 93]
# Those that may be padded with zeros. After 17 or 92 letters just one zero septet is left, which is "@".
ZEROS = [18, 19, 43, 44, 68, 69, 91, 93]
GPRS = ("gprs mode egprs", "gprs routing area 1", "gprs cell bvci 2", "gprs nsei 1", "gprs nsvc 0 nsvci 1")
NEIGHBOURS = (
    "neighbor-list mode manual",
    *(f"neighbor-list add arfcn {n}" for n in (1, 30, 60, 90, 124, 975, 980, 990, 1000, 1023, 512, 600, 885)),
    *(f"si2quater neighbor-list add earfcn {n} thresh-hi 20 thresh-lo 10 prio 5 qrxlv 22 meas 6" for n in (1300, 6300)),
    "si2quater neighbor-list add uarfcn 10700 100 0",
    "system-information 2bis mode static",
    f"system-information 2bis static 5506028fe780{'00' * 13}e504002b",
)


def placed(cell: Cell, seconds: float = 6.5, code: int = 1, mnc: str = "01") -> Stage:
    """A cell that sends one page in every slot, from before the log begins."""
    return Stage(seconds, [cell], [Page(-7, 4380, 0x4000 | code << 4, f"TEST {code}: {LONG[:80]}", default=True)], mnc)


def dcs(arfcns: tuple[int, ...], listed: range, hsn: int, maio: int, timeslot: int) -> Cell:
    return Cell(arfcns, (1, timeslot), hsn, maio, listed=tuple(listed), band="DCS1800", first_frame=40_000 * hsn)


SCENARIOS: dict[str, list[Stage]] = {
    "sdcch4": [Stage(56, [Cell((20,), first_frame=HYPERFRAME - 4000)], [
        Write(-7, 50, 0x0010, "Test area"),
        Write(-7, 4370, 0x4020, LONG[:200]),
        Write(-7, 4371, 0x4030, "Учебная тревога. 訓練です。 " * 3, dcs=UCS2),
        Write(-7, 4380, 0xC040, LONG[:120], extended=True),
        Write(20, 4370, 0x4021, LONG[56:300], replaces=0x4020),
        Kill(30, 4371, 0x4030),
        Page(35, 100, 0x8050, "Default message", default=True),
    ])],
    "sdcch8": [Stage(45, [Cell((20,), (0, 1), tsc=2)], [
        Write(-1, 4370, 0x4020, LONG[: 15 * 93], period=16, short=True),
        Command(15, "bts 0 c0-power-reduction 6"),
    ])],
    "padding": [Stage(36, [Cell((20,))], [
        *(Write(-1, 100 + n, 0x4000, ABC[:n], period=14, short=True) for n in LENGTHS),
        *(Write(-1, 200 + n, 0x4000, ABC[:n], period=14, short=True, pad=0, extended=True) for n in ZEROS),
        *(Write(-1, 300 + n, 0x4000, ABC[:n], period=14, short=True, dcs=UCS2) for n in (7, 8, 9, 41)),
    ])],
    "schedule": [Stage(18, [Cell((20,))], [
        Drx(-7, schedule_period=8, reserved_slots=1),
        Command(3, "bts 0 smscb-command schedule 1 0103e000000000008064806501"),  # 100, 101, and 100 again
        *(Page(3, message_id, 0x4000, f"Page {message_id}") for message_id in (100, 101, 100)),
    ])],
    "network": [Stage(32, [
        Cell((19,)),
        Cell((21,), (0, 1), ci=2, bsic=10, first_frame=1_234_567),
        Cell((23,), ci=3, lac=101, bsic=63, first_frame=2_000_111),
    ], [
        *(Write(-7, 50, 0x0010, f"Area {ci}", period=4, cells=(ci,)) for ci in (1, 2, 3)),
        Write(-7, 4370, 0x4020, LONG[:150], period=4),
        Write(10, 4370, 0x4021, LONG[56:200], period=4, replaces=0x4020),
    ])],
    "etws": [Stage(24, [
        Cell((19,)),
        Cell((21,), (0, 1), ci=2, bsic=10, first_frame=1_234_567, combined=False),
    ], [
        Etws(3, 4352, 0x7000, 0, seconds=2),
        Write(3, 4352, 0x7000, LONG[:100], period=4, cells=(1,)),
        Etws(7, 4353, 0x5010, 1, seconds=10, emergency_user_alert=False),
        Etws(9, 4353, 0x5011, 1, seconds=1, emergency_user_alert=False, replaces=0x5010),
        # These fall on different parts of the cycle of eight multiframes.
        *(Etws(12 + 2.35 * n, 4352 + n, 0x6020 + 16 * n, n, seconds=1, popup=False) for n in range(5)),
    ], real_time=True)],
    "moves": [
        Stage(5, [Cell((20, 21, 22), None)], []),
        placed(Cell((20, 21, 22)), 9, 1),
        placed(Cell((20, 21, 22), (0, 2)), 9, 2),
        placed(Cell((20, 21, 22), (2, 2), tsc=7), 9, 3),
        placed(Cell((20, 21, 22), (1, 1), hsn=9, maio=2), 9, 4),
        placed(Cell((20, 18, 22), (1, 1), hsn=9, maio=2), 11, 5),
        placed(Cell((20, 18, 22)), 9, 6),
    ],
    "place-gprs": [placed(Cell((20,), config=GPRS + NEIGHBOURS))],
    "place-second-trx": [placed(Cell((20, 22), (1, 0)))],
    "place-gsm850": [placed(Cell((128,), (0, 3), tsc=0, band="GSM850"))],
    "place-arfcn-0": [placed(Cell((1022, 0, 2), (0, 3), hsn=0))],
    "place-pcs1900": [placed(Cell((661, 664), (0, 1), hsn=5, band="PCS1900"), mnc="001")],
    "place-bit-map-0": [
        placed(Cell((20, 17, 23), (1, 1), hsn=37, maio=1, listed=(1, 8, 9, 18, 40, 64, 65, 88, 97, 121, 124)))
    ],
    "place-variable-bit-map": [placed(dcs((600, 601, 602, 603), range(560, 672, 11), 63, 3, 2))],
    "place-range-128": [placed(dcs((600, 601, 602, 603, 604), range(560, 690, 14), 1, 4, 3))],
    "place-range-256": [placed(dcs((600, 598, 599, 601, 602, 603), range(560, 750, 21), 22, 5, 1))],
    "place-range-512": [placed(dcs(tuple(range(700, 708)), range(512, 886, 62), 48, 6, 2))],
    "place-range-1024": [placed(Cell((1022, 1020, 1023, 1), (1, 1), 13, 2, listed=(30, 60, 90, 124, 975, 1005)))],
}  # fmt: skip


def is_announced_wrongly(cell: Cell) -> bool:
    """In ranges 128 to 512, osmo-bsc 1.9 lists a carrier too many. Below the CBCH's, it displaces them."""
    lowest, highest = min(cell.arfcns + cell.listed), max(cell.arfcns + cell.listed)
    if cell.band != "DCS1800" or highest - lowest <= 111:
        return False
    size = next(size for size in (128, 256, 512) if highest - lowest < size)
    return lowest + 1 + highest % (size - 1) <= max(cell.arfcns)


def drawn(hsn: int) -> Cell:
    """A cell of 2 to 12 carriers with this HSN. All else is drawn by lot."""
    lot = random.Random(hsn)
    band, numbers = lot.choice([
        ("GSM900", [*range(1, 125)]),
        ("GSM900", [*range(1010, 1024), *range(0, 14)]),
        ("DCS1800", [*range(512, 886)]),
    ])  # fmt: skip
    lowest = lot.randrange(len(numbers) - 14)
    arfcns = tuple(lot.sample(numbers[lowest : lowest + 14], lot.randint(2, 12)))
    cell = Cell(arfcns, (lot.randrange(len(arfcns)), lot.randint(1, 3)), hsn, lot.randrange(len(arfcns)))
    while is_announced_wrongly(cell := replace(cell, band=band, listed=tuple(lot.sample(numbers, 4)))):
        pass
    return replace(cell, bsic=lot.randrange(64), first_frame=lot.randrange(HYPERFRAME))


# All 64 are too much for every test run, which has two. The others are made only when named.
SWEEP = {f"hsn-{hsn:02}": [placed(drawn(hsn))] for hsn in range(64)}
SCENARIOS |= {name: SWEEP[name] for name in ("hsn-31", "hsn-62")}
