"""The configuration files of osmo-bsc and osmo-bts-trx. Every address in them is on loopback."""

from pathlib import Path

from scenarios import Cell, Stage

IDLE_TIMESLOT = 6


def hopping(hsn: int, maio: int, arfcns: tuple[int, ...]) -> list[str]:
    settings = ["enabled 1", f"sequence-number {hsn}", f"maio {maio}", *(f"arfcn add {n}" for n in arfcns)]
    return [f"hopping {setting}" for setting in settings]


def timeslot(cell: Cell, trx: int, number: int) -> list[str]:
    is_cbch = (trx, number) == cell.cbch
    if (trx, number) == (0, 0):
        kind = "ccch+sdcch4+cbch" if is_cbch else "ccch+sdcch4" if cell.combined else "ccch"
    else:
        kind = "sdcch8+cbch" if is_cbch else "tch/f"
    lines = [f"phys_chan_config {kind}"]
    if is_cbch and cell.tsc is not None:
        lines.append(f"training_sequence_code {cell.tsc}")
    if cell.hsn is not None and cell.cbch and number == cell.cbch[1]:
        lines += hopping(cell.hsn, (cell.maio + trx - cell.cbch[0]) % len(cell.arfcns), cell.arfcns)
    elif cell.listed and (trx, number) == (len(cell.arfcns) - 1, IDLE_TIMESLOT):
        lines += hopping(0, 0, cell.listed)
    return [f"   timeslot {number}", *(f"    {line}" for line in lines)]


def bts_section(n: int, cell: Cell) -> list[str]:
    settings = [
        "type osmo-bts",
        f"band {cell.band}",
        f"cell_identity {cell.ci}",
        f"location_area_code {cell.lac}",
        f"base_station_id_code {cell.bsic}",
        f"ipa unit-id {cell.ci} 0",
        "oml ipa stream-id 255 line 0",
        *cell.config,
    ]
    lines = [f" bts {n}", *(f"  {setting}" for setting in settings)]
    for trx, arfcn in enumerate(cell.arfcns):
        lines += [f"  trx {trx}", f"   arfcn {arfcn}", "   nominal power 23", "   max_power_red 0"]
        lines += [line for number in range(8) for line in timeslot(cell, trx, number)]
    return lines


def controller(stage: Stage, ip: str) -> str:
    cells = "\n".join(line for n, cell in enumerate(stage.cells) for line in bts_section(n, cell))
    return f"""\
log stderr
 logging color 0
 logging level set-all notice
line vty
 no login
 bind {ip}
ctrl
 bind {ip}
e1_input
 e1_line 0 driver ipa
 ipa bind {ip}
cs7 instance 0
 point-code 0.23.3
 asp no-msc 5000 0 ipa
  local-ip {ip}
  remote-ip {ip}
 as no-msc ipa
  asp no-msc
network
 network country code 1
 mobile network code {stage.mnc}
{cells}
msc 0
 asp-protocol ipa
 mgw local-ip {ip}
 mgw remote-ip {ip}
cbc
 mode client
 client
  local-ip {ip}
  remote-ip {ip}
"""


def base_station(cell: Cell, ip: str, controller_ip: str, pcu_socket: Path) -> str:
    instances = "\n".join(f" instance {trx}" for trx in range(len(cell.arfcns)))
    trxs = "\n".join(f" trx {trx}\n  phy 0 instance {trx}" for trx in range(len(cell.arfcns)))
    return f"""\
log stderr
 logging color 0
 logging level set-all error
line vty
 bind {ip}
ctrl
 bind {ip}
phy 0
 osmotrx ip local {ip}
 osmotrx ip remote {ip}
 osmotrx trxd-max-version 0
 osmotrx fn-advance 0
{instances}
bts 0
 band {cell.band}
 ipa unit-id {cell.ci} 0
 oml remote-ip {controller_ip}
 pcu-socket {pcu_socket}
 gsmtap-remote-host {controller_ip}
 gsmtap-sapi enable-all
{trxs}
"""
