#!/usr/bin/env python3
"""Merges rustdoc's JSON files of several crates into one crate, with a module for each.

cargo-semver-checks does not follow a re-export into another crate. It would guard little of `cbrx`,
which is mostly re-exports, and would take an item that moved to another crate for a removed one.

    scripts/merge_rustdoc.py target/doc/*.json > merged.json
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

Json = Any

# The fields whose numbers are identifiers of items.
ID_FIELDS = {"id", "parent", "items", "impls", "implementations", "fields", "variants", "tuple", "links"}


def renumbered(value: Json, new_id: Callable[[int], int], field: str = "") -> Json:
    if isinstance(value, dict):
        return {key: renumbered(it, new_id, field if field == "links" else key) for key, it in value.items()}
    if isinstance(value, list):
        return [renumbered(it, new_id, field) for it in value]
    return new_id(value) if type(value) is int and field in ID_FIELDS else value


def merge(crates: list[Json]) -> Json:
    ids: dict[object, int] = {"root": 0}

    def numbering(n: int) -> Callable[[int], int]:
        """An item of the workspace is known by its path, which is the same in every file."""

        def new_id(old: int) -> int:
            summary = crates[n]["paths"].get(str(old))
            shared = summary and summary["path"][0] in names
            return ids.setdefault((summary["kind"], *summary["path"]) if shared else (n, old), len(ids))

        return new_id

    names = {crate["index"][str(crate["root"])]["name"] for crate in crates}
    index: dict[int, Json] = {}
    paths: dict[int, Json] = {0: {"crate_id": 0, "path": ["workspace"], "kind": "module"}}
    external: dict[str, Json] = {}
    modules = []
    for n, crate in enumerate(crates):
        new_id = numbering(n)
        crate_ids = {0: 0}
        for old, it in crate["external_crates"].items():
            crate_ids[int(old)] = 0 if it["name"] in names else len(external) + 1
            if it["name"] not in names:
                external[str(len(external) + 1)] = it
        for old, summary in crate["paths"].items():
            paths[new_id(int(old))] = summary | {"crate_id": crate_ids[summary["crate_id"]]}
        for item in crate["index"].values():
            # A crate's own account of an item outranks the copy in another's file.
            if item["crate_id"] == 0 or new_id(item["id"]) not in index:
                index[new_id(item["id"])] = renumbered(item, new_id) | {"crate_id": crate_ids[item["crate_id"]]}
        modules.append(new_id(crate["root"]))
        index[modules[-1]]["inner"]["module"]["is_crate"] = False

    module = {"is_crate": True, "items": modules, "is_stripped": False}
    index[0] = index[modules[0]] | {"id": 0, "name": "workspace", "attrs": [], "inner": {"module": module}}
    return crates[0] | {"root": 0, "index": index, "paths": paths, "external_crates": external}


if __name__ == "__main__":
    json.dump(merge([json.loads(Path(name).read_text()) for name in sys.argv[1:]]), sys.stdout)
