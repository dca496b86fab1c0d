"""A diagram drawn in cells: boxes that are filled, and lines that are borders.

Each branch has a lane of three columns. A box covers the first two, and lines run between them.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from xlhydro.reports.sheets import Diagram, Ink, Node, Tone
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.page import Box, Line
from xlhydro.workbook.layout.theme import Style
from xlhydro.workbook.layout.values import text_width

_LANE = 3
_LINK_POINTS = 6.0
_INK = theme.INKS[Ink.MAIN]


def diagram_widths(diagram: Diagram) -> list[float]:
    widths: dict[int, float] = defaultdict(float)
    for node, (lane, _) in zip(diagram.nodes, _places(diagram.nodes), strict=True):
        widths[lane] = max(widths[lane], 1.1 * text_width(node.name), *map(text_width, node.lines))
    return [width for lane in sorted(widths) for width in (*[float(round(widths[lane] / 2 + 2))] * 2, 2.0)]


def diagram_lines(row: int, diagram: Diagram) -> list[Line]:
    """Each level is four rows: the names, what is said of them, and two for the lines below."""
    nodes, places = diagram.nodes, _places(diagram.nodes)
    lines: list[Line] = []
    for level in range(max(level for _, level in places), -1, -1):
        here = sorted((lane, at) for at, (lane, own) in enumerate(places) if own == level)
        names, texts = [], []
        down: dict[int, Style] = {}
        into: dict[int, Style] = {}
        for lane, at in here:
            node, style = nodes[at], _style(nodes[at])
            names.append(Box(_LANE * lane, node.name, replace(style, bold=True, size=10), 2))
            texts.append(Box(_LANE * lane, "\n".join(node.lines) or None, style, 2))
            if node.into is not None:
                own, target = _LANE * lane + 1, _LANE * places[node.into][0] + 1
                down[own], into[target] = replace(down.get(own, Style()), left=_INK), Style(left=_INK)
                for column in range(target, own):
                    down[column] = replace(down.get(column, Style()), bottom=_INK)
        rows = [(names, 15.0), (texts, 3 + 12.0 * max(len(nodes[at].lines) for _, at in here))]
        rows += [
            ([Box(at, None, links[at]) for at in sorted(links)], _LINK_POINTS)
            for links in (down, into)
            if links
        ]
        lines += [Line(row + len(lines) + at, boxes, points) for at, (boxes, points) in enumerate(rows)]
    return lines


def _style(node: Node) -> Style:
    style = Style(
        size=9, align="center", wrap=True, fill=theme.INKS[Ink.BAND] if node.is_store else theme.SAND
    )
    if node.tone is not Tone.PLAIN:
        return replace(style, colour=theme.TONES[node.tone].colour, fill=theme.TONES[node.tone].fill)
    return style if node.lines else replace(style, colour=theme.WHITE, fill=theme.SLATE)


def _places(nodes: Sequence[Node]) -> list[tuple[int, int]]:
    """Each node's lane, and its level above the bottom. The longest branch goes straight up."""
    above: dict[int | None, list[int]] = defaultdict(list)
    for at, node in enumerate(nodes):
        above[node.into].append(at)
    upwards = list(above[None])
    for at in upwards:
        upwards += above[at]
    height: dict[int, int] = {}
    for at in reversed(upwards):
        above[at].sort(key=lambda each: -height[each])
        height[at] = 1 + max((height[each] for each in above[at]), default=0)
    places, lane = {}, 0
    waiting = [(at, 0) for at in sorted(above[None], key=lambda each: height[each])]
    while waiting:
        at, level = waiting.pop()
        places[at] = lane, level
        lane += not above[at]
        waiting += [(each, level + 1) for each in reversed(above[at])]
    return [places[at] for at in range(len(nodes))]
