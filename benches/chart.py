#!/usr/bin/env python3
"""Draws docs/performance.svg from the table of nanoseconds in docs/performance.md."""
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
OURS = ["derive", "builder", "compiled", "parsed"]
SHOWN = [*OURS, "jiter", "sonic-rs", "serde_json", "json!"]
WIDTH, HEIGHT, BAR = 420, 210, 210

table = (DOCS / "performance.md").read_text(encoding="utf-8").split("| Nanoseconds |")[1].split("\n\n")[0]
header, _, *lines = [[cell.strip() for cell in line.strip("| ").split("|")] for line in table.splitlines()]
times = {name: [float(cell) for cell in cells] for name, *cells in lines}

height = (len(header) + 1) // 2 * HEIGHT
parts = [f'<rect width="{2 * WIDTH}" height="{height}" fill="white"/>']
for column, workload in enumerate(header):
    left, top = column % 2 * WIDTH + 120, column // 2 * HEIGHT + 24
    slowest = max(times[name][column] for name in SHOWN)
    parts.append(f'<text x="{left}" y="{top}" font-weight="bold">{workload} (shorter is faster)</text>')
    for row, name in enumerate(SHOWN):
        time, y = times[name][column], top + 10 + row * 21
        length, colour = max(1, BAR * time / slowest), "#1f6fb2" if name in OURS else "#9aa3ab"
        parts.append(f'<text x="{left - 8}" y="{y + 12}" text-anchor="end">{"Clavis " if name in OURS else ""}{name}</text>')
        parts.append(f'<rect x="{left}" y="{y}" width="{length:.1f}" height="16" fill="{colour}"/>')
        parts.append(f'<text x="{left + length + 6:.1f}" y="{y + 12}">{time:,.0f} ns</text>')

opening = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {2 * WIDTH} {height}" font-family="sans-serif" font-size="12">'
(DOCS / "performance.svg").write_text("\n".join([opening, *parts, "</svg>\n"]), encoding="utf-8")
