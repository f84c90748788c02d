"""Holds JSON Lines on standard input to docs/events.schema.json, and prints the types that it saw.

The published schema admits fields that later versions add. Here every field must be listed.
"""

import json
import pathlib
import sys
from typing import Any

from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match


def close(definitions: dict[str, Any]) -> None:
    """Forbids unlisted fields in all objects but those that serve as a part of others."""
    parts = {
        name: [part["$ref"].rpartition("/")[2] for part in definition.get("allOf", [])]
        for name, definition in definitions.items()
    }
    shared = {part for own in parts.values() for part in own}
    for name, definition in definitions.items():
        if name not in shared and (parts[name] or "properties" in definition):
            inherited = {field: True for part in parts[name] for field in definitions[part]["properties"]}
            definition["properties"] = inherited | definition.get("properties", {})
            definition["additionalProperties"] = False


def main() -> None:
    schema = json.loads((pathlib.Path(__file__).parents[2] / "docs/events.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    close(schema["$defs"])
    validator = Draft202012Validator(schema)
    seen = set()
    for line in sys.stdin.buffer:
        event = json.loads(line)
        if error := best_match(validator.iter_errors(event)):
            sys.exit(f"{error.message}, at {list(error.absolute_path)} in {line!r}")
        seen.add(event["type"])
    print(*sorted(seen))


main()
