"""Draws times over the limit's as a bar chart in SVG."""

import math

COLOURS = {"TM": "#2a6fbb", "DISM": "#d9822b", "SIM": "#3a9a6b", "DvmAsm": "#8a63b8"}
LEFT, TOP, PLOT, BAR, GAP = 110, 56, 520, 13, 12


def draw(ratios: dict[str, dict[str, float]]) -> str:
    """`ratios` is by program and then by machine."""
    longest = math.ceil(max(ratio for row in ratios.values() for ratio in row.values()))
    bars, y = [], TOP
    for name, row in ratios.items():
        bars.append(f'<text x="{LEFT - 8}" y="{y + BAR * len(row) / 2 + 4}" text-anchor="end">{name}</text>')
        for machine, ratio in row.items():
            width = round(PLOT * ratio / longest)
            bars.append(f'<rect x="{LEFT}" y="{y}" width="{width}" height="{BAR - 2}" fill="{COLOURS[machine]}"/>')
            bars.append(f'<text x="{LEFT + width + 5}" y="{y + 10}" font-size="11">{ratio:.2f}</text>')
            y += BAR
        y += GAP
    key = [
        f'<rect x="{LEFT + 90 * place}" y="32" width="11" height="11" fill="{colour}"/>'
        f'<text x="{LEFT + 90 * place + 16}" y="42">{machine}</text>'
        for place, (machine, colour) in enumerate(COLOURS.items())
    ]
    limit = LEFT + round(PLOT / longest)
    size = f'width="{LEFT + PLOT + 50}" height="{y + 16}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#222">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            f'<text x="{LEFT}" y="20" font-weight="bold">Time over that of the same program in C (less is better)</text>',
            *key,
            f'<path d="M{limit} {TOP - 4}V{y - 6}" stroke="#bbb" stroke-dasharray="3 3"/>',
            *bars,
            f'<text x="{limit}" y="{y + 8}" text-anchor="middle">gcc -O2</text>',
            "</svg>\n",
        ]
    )
