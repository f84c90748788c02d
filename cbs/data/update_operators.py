#!/usr/bin/env python3
"""Writes operators.tsv and countries.tsv from Debian's mobile-broadband-provider-info."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

PACKAGE = "mobile-broadband-provider-info"
# Country codes that the source lists under several countries, or under none.
COUNTRIES = {
    "001": "Test network",
    "234": "United Kingdom",
    "235": "United Kingdom",
    "340": "French Antilles",
    "406": "India",
    "425": "Israel",
    "430": "United Arab Emirates",
    "431": "United Arab Emirates",
    "441": "Japan",
    "461": "China",
    "647": "French Indian Ocean territories",
    "901": "International",
    "999": "Private network",
} | {str(mcc): "United States" for mcc in range(310, 317)}

# Of the names that share a code, those that run a network (model-labelled); the first listed wins.
HOSTS = (
    "Orange|Vodafone|O2|T-Mobile|T-Mobile(Telekom)|Telenor|Telia|Netcom|Tele2|TIM|SFR|Base|Telfort|"
    "Movistar (Telefónica)|Movistar|VIPNET|Swisscom|A1/Telekom Austria|3|Jersey Telecom|TDC|EMT|MTS|"
    "kyivstar|Optimus|Meteor|Telus Mobility|AT&T|K'CELL|Idea Cellular|NTTdocomo|Softbank Mobile|"
    "Telstra|Optus|Cell-c|Oi|Tigo|Tunisie Télécom / TUNTEL|tele.ring|Network Norway|PCCW (Sunday)"
).split("|")


def read(source: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Operators by network, and countries by code.

    Resellers share their host's code, so a provider marked as primary wins, and then a known host.
    Where that leaves several, the network stays nameless, since any choice might be a reseller.
    """
    candidates: dict[str, list[tuple[bool, str]]] = {}
    countries: dict[str, list[str]] = {}
    for country in ElementTree.parse(source).getroot().iter("country"):
        for provider in country.iter("provider"):
            for network in provider.iter("network-id"):
                mcc, mnc = network.attrib["mcc"], network.attrib["mnc"]
                entry = provider.get("primary") == "true", provider.findtext("name", "").strip()
                candidates.setdefault(f"{mcc}-{mnc}", []).append(entry)
                countries.setdefault(mcc, []).append(country.findtext("name", "").strip())
    operators = {}
    for code, entries in candidates.items():
        names = {name for primary, name in entries if primary} or {name for _, name in entries}
        if len(names) == 1:
            operators[code] = names.pop()
        elif hosts := [host for host in HOSTS if host in names]:
            operators[code] = hosts[0]
    return operators, {mcc: max(names, key=names.count) for mcc, names in countries.items()} | COUNTRIES


def write(name: str, rows: dict[str, str], version: str) -> None:
    head = f"# From {PACKAGE} {version} (public domain), by {Path(__file__).name}.\n"
    lines = (f"{key}\t{value}\n" for key, value in sorted(rows.items()))
    Path(__file__).with_name(name).write_text(head + "".join(lines), encoding="utf-8")


def main() -> None:
    version = subprocess.check_output(["dpkg-query", "-Wf", "${Version}", PACKAGE], text=True)
    operators, countries = read(Path("/usr/share", PACKAGE, "serviceproviders.xml"))
    write("operators.tsv", operators, version)
    write("countries.tsv", countries, version)


if __name__ == "__main__":
    main()
