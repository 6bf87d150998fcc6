#!/usr/bin/env python3
"""Fills fuzz/corpus from the table of cases. Run it once before the first `cargo fuzz run`."""
import json
import re
from pathlib import Path

HERE = Path(__file__).parent
DIALECTS = {"clavis": 0, "plain": 3, "sdt": 4, "clarive": 5, "clipppy": 6, "calls": 7}
FORMATS = {"json": 0, "jsonc": 1, "yaml": 2}


def save(target: str, name: str, data: bytes) -> None:
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(data[:2000])


for table in (HERE.parent / "tests/engines/cases").glob("*.jsonl"):
    for line in table.read_bytes().splitlines():
        row = json.loads(line)
        name, options = row["id"].replace("/", "-"), row.get("options", {})
        source = row.get("source", json.dumps(row.get("template")))
        choice = bytes([DIALECTS[options.get("dialect", "clavis")]])
        form = bytes([FORMATS[options.get("format", "json")]])
        save("render", name, choice + form + f"{source}\0{json.dumps(row.get('context', {}))}".encode())
        save("parse_json", name, json.dumps(row.get("context", {})).encode())
        if "document" in row:
            save("extract", name, f"{source}\0{json.dumps(row['document'])}".encode())
            data = json.dumps(row["document"])
            save("reply", name, data.encode())
            save("events", name, f"\0abcd: a\r\nevent: error\ndata: {data}\n\ndata:{data}\r\rdata: [DONE]\n\n".encode())
            save("events", f"{name}-lines", f"\0abcd{json.dumps(row['document'], indent=1)}\n{data}\n{data}".encode())
        if isinstance(row.get("template"), str):
            save("placeholder", name, choice + row["template"].encode())
        for number, inside in enumerate(re.findall(r"\$\{([^}]*)\}", source)[:20]):
            save("expression", f"{name}-{number}", choice + inside.encode())
            save("placeholder", f"{name}-{number}", choice + f"${{{inside}}}".encode())

BLOCKS = [{"t": "a", "v": 1}, {"t": "b", "d": {"t": "c", "v": "x"}}, {"t": "b"}, {"w": None}, "e", {}]
REPLIES = [
    {"s": "é\n", "i": -12, "f": -0.0123456789, "b": True, "v": [None], "type": "a"},
    {"a": [{"j": "[1]"}, 2], "u": {"n": 1, "m": {}}, "l": [{"t": "x", "k": {"n": 1}, "v": 1}, {"t": "y"}], "e": BLOCKS},
]
for number, reply in enumerate(REPLIES):
    save("reply", f"own-{number}", json.dumps(reply).encode())
    save("reply", f"own-{number}-indented", json.dumps(reply, indent=2).encode())
