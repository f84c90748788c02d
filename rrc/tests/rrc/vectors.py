#!/usr/bin/env python3
"""Prints random BCCH-DL-SCH messages as pycrate encodes them, each with what it holds.

    pip install pycrate
    vectors.py COUNT [SEED] > vectors.jsonl

Every optional field, choice and extension of pycrate's ASN.1 may come up. Networks have MCC 001
or 999, which are for tests.
"""

import json
import random
import sys
from typing import Any

from pycrate_asn1dir import RRCLTE, RRCNR

MESSAGES = {
    "lte": RRCLTE.EUTRA_RRC_Definitions.BCCH_DL_SCH_Message,
    "nr": RRCNR.NR_RRC_Definitions.BCCH_DL_SCH_Message,
}
# The numbers of the ETWS primary notification, the secondary notification and CMAS.
WARNINGS = {"lte": (10, 11, 12), "nr": (6, 7, 8)}
MOST_OCTETS = 600


def size(kind: Any, rng: random.Random) -> int:
    """Mostly small, and now and then the greatest, or long enough for a length of two octets."""
    limits = kind._const_sz
    least, most = (limits.lb, limits.ub) if limits and limits.ub is not None else (0, 130)
    return int(min(most, 130) if rng.random() < 0.04 and least <= 130 else min(most, least + rng.randrange(3)))


def value(kind: Any, rng: random.Random) -> Any:
    match kind.TYPE:
        case "SEQUENCE":
            fields = kind._cont
            # The chain of non-critical extensions is long, and its end has to be reached too.
            odds = {name: 0.93 if name == "nonCriticalExtension" else 0.5 for name in fields}
            wanted = [n for n in kind._root if n in kind._root_mand or rng.random() < odds[n]]
            for group in kind._ext_nest if kind._ext else []:
                if rng.random() < 0.25:
                    names = group if isinstance(group, list) else [group]
                    wanted += [n for n in names if not fields[n]._opt or rng.random() < 0.7]
            return {name: value(fields[name], rng) for name in wanted}
        case "CHOICE":
            name = rng.choice(list(kind._cont))
            return name, value(kind._cont[name], rng)
        case "SEQUENCE OF" if kind._name == "mcc":
            return rng.choice([[0, 0, 1], [9, 9, 9]])
        case "SEQUENCE OF":
            return [value(kind._cont, rng) for _ in range(size(kind, rng))]
        case "ENUMERATED":
            return rng.choice(list(kind._cont))
        case "INTEGER":
            return rng.randint(kind._const_val.lb, kind._const_val.ub)
        case "BOOLEAN":
            return rng.random() < 0.5
        case "BIT STRING":
            bits = size(kind, rng)
            return rng.getrandbits(bits), bits
        case "OCTET STRING" if kind._const_cont is not None:
            return kind._const_cont._typeref.called[1], value(kind._const_cont, rng)
        case "OCTET STRING":
            return rng.randbytes(size(kind, rng))
        case "NULL":
            return 0
    raise ValueError(kind.TYPE)


def field(sequence: dict[str, Any], name: str) -> Any:
    """A field by its name without the release, or None."""
    return next((v for key, v in sequence.items() if key.split("-r")[0] == name), None)


def sib_number(name: str) -> int:
    digits = "".join(c for c in name.split("-")[0] if c.isdigit())
    return int(digits) if name.startswith("sib") else 0


def add_networks(networks: list[list[Any]], plmns: list[Any], tac: Any, ci: int) -> None:
    for plmn in plmns:
        mcc = "".join(map(str, plmn["mcc"])) if "mcc" in plmn else networks[-1][0]
        networks.append([mcc, "".join(map(str, plmn["mnc"])), tac and tac[0], ci])


def lte_networks(sib1: dict[str, Any]) -> list[list[Any]]:
    lists, lists_5gc, extension = [sib1["cellAccessRelatedInfo"]], [], sib1
    while extension := extension.get("nonCriticalExtension", {}):
        lists += extension.get("cellAccessRelatedInfoList-r14", [])
        lists_5gc += extension.get("cellAccessRelatedInfo-5GC-r15", {}).get("cellAccessRelatedInfoList-5GC-r15", [])
    networks: list[list[Any]] = []
    identities = [field(info, "cellIdentity")[0] for info in lists]
    for info, ci in zip(lists, identities):
        plmns = [entry["plmn-Identity"] for entry in field(info, "plmn-IdentityList")]
        add_networks(networks, plmns, field(info, "trackingAreaCode"), ci)
    for info in lists_5gc:
        choices = [entry["plmn-Identity-5GC-r15"] for entry in info["plmn-IdentityList-r15"]]
        how, identity = info["cellIdentity-5GC-r15"]
        ci = identity[0] if how == "cellIdentity-r15" else identities[identity - 1]
        plmns = [plmn for how, plmn in choices if how == "plmn-Identity-r15"]
        add_networks(networks, plmns, info["trackingAreaCode-5GC-r15"], ci)
    return networks


def sib1_facts(rat: str, sib1: dict[str, Any]) -> dict[str, Any]:
    if rat == "lte":
        networks = lte_networks(sib1)
        types = [t for entry in sib1["schedulingInfoList"] for t in entry["sib-MappingInfo"]]
    else:
        networks = []
        for info in sib1["cellAccessRelatedInfo"]["plmn-IdentityInfoList"]:
            add_networks(networks, info["plmn-IdentityList"], info.get("trackingAreaCode"), info["cellIdentity"][0])
        entries = sib1.get("si-SchedulingInfo", {}).get("schedulingInfoList", [])
        entries = [entry for entry in entries if entry["si-BroadcastStatus"] == "broadcasting"]
        types = [t["type"] for entry in entries for t in entry["sib-MappingInfo"]]
    band = sib1.get("freqBandIndicator", 64)
    scheduled = [number in map(sib_number, types) for number in WARNINGS[rat]]
    return {"networks": networks, "band": band if band < 64 else None, "scheduled": scheduled}


def warning_facts(rat: str, sibs: list[tuple[str, Any]]) -> dict[str, Any]:
    primary, segments = [], []
    for name, sib in sibs:
        if (number := sib_number(name)) not in WARNINGS[rat]:
            continue
        head = [field(sib, "messageIdentifier")[0], field(sib, "serialNumber")[0]]
        if number == WARNINGS[rat][0]:
            primary.append([*head, int.from_bytes(sib["warningType"], "big")])
            continue
        place = [field(sib, "warningMessageSegmentNumber"), field(sib, "warningMessageSegmentType") == "lastSegment"]
        strings = "dataCodingScheme", "warningMessageSegment", "warningAreaCoordinatesSegment"
        segments.append([number, *head, *place, *((field(sib, s) or b"").hex() for s in strings)])
    return {"primary": primary, "segments": segments}


def vector(rat: str, is_sib1: bool, rng: random.Random) -> dict[str, Any]:
    message = MESSAGES[rat]
    kinds = message._cont["message"]._cont["c1"]._cont
    if is_sib1:
        name, content = "systemInformationBlockType1", value(kinds["systemInformationBlockType1"], rng)
        facts = sib1_facts(rat, content)
    else:
        release, kind = next(iter(kinds["systemInformation"]._cont["criticalExtensions"]._cont.items()))
        item = kind._cont["sib-TypeAndInfo"]._cont
        # Each message ends with a warning, which is found only if all before it is stepped over rightly.
        warnings = [name for name in item._cont if sib_number(name) in WARNINGS[rat]]
        names = [rng.choice(rng.choice([item._root, item._root, list(item._cont)])) for _ in range(rng.randrange(4))]
        sibs = [(name, value(item._cont[name], rng)) for name in [*names, rng.choice(warnings)]]
        name = "systemInformation"
        content = {"criticalExtensions": (release, {**value(kind, rng), "sib-TypeAndInfo": sibs})}
        facts = warning_facts(rat, sibs)
    message.set_val({"message": ("c1", (name, content))})
    return {"rat": rat, "octets": message.to_uper().hex(), "holds": facts}


def main() -> None:
    rng = random.Random(int(sys.argv[2]) if sys.argv[2:] else 0)
    for n in range(int(sys.argv[1])):
        while True:
            try:
                made = vector(("lte", "nr")[n % 2], n // 2 % 3 == 0, rng)
            except IndexError:  # A first network with no MCC, or an index of no cell identity.
                continue
            if len(made["octets"]) <= 2 * MOST_OCTETS:
                break
        print(json.dumps(made, separators=(",", ":")))


if __name__ == "__main__":
    main()
