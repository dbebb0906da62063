"""Draws a Markov chain as SVG, from left to right by the number of moves from the start."""

from collections.abc import Iterable, Iterator
from itertools import product

from treefall.api.structure import ChainMove, State, TracedChain
from treefall.model import MarkovChain
from treefall.views.drawing.labels import lines_of, wrapped
from treefall.views.drawing.markup import Content, Markup, Pieces, tag
from treefall.views.drawing.nodes import Nodes
from treefall.views.drawing.trees import picture

_COLUMN, _ROW, _MARGIN, _RADIUS = 220, 150, 70, 31
_BEND, _ARROW = 32, 8
_LABEL_LETTERS, _LETTER_WIDTH, _LINE_HEIGHT = 22, 6.2, 12
# How far along its line a label may stand, the best place first.
_SHARES = (0.5, 0.38, 0.62, 0.28, 0.72, 0.2, 0.8)
_PATCH = 10

# The start, the control point and the end of a quadratic curve.
_Curve = tuple[complex, complex, complex]


def chain_of(written: MarkovChain, nodes: Nodes) -> TracedChain:
    """The chain that the user wrote."""
    places = {name: place for place, name in enumerate(written.states)}
    states = [
        State(
            name,
            nodes.number(written.initial.get(name, 0.0)) != "0",
            tuple(f"{written.name}.{label}" for label, names in written.labels.items() if name in names),
        )
        for name in written.states
    ]
    moves = [
        ChainMove(places[move.source], places[move.target], nodes.number(move.rate, 4))
        for move in written.transitions
    ]
    return TracedChain(written.name, states, moves)


def merged_moves(chain: TracedChain) -> dict[tuple[int, int, bool], list[str]]:
    """The labels of all moves from one state to another, and apart from them, under True, of all jumps."""
    labels: dict[tuple[int, int, bool], list[str]] = {}
    for is_jump, moves in ((False, chain.moves), (True, chain.jumps)):
        for source, target, label in moves:
            labels.setdefault((source, target, is_jump), []).append(label)
    return labels


def chain_svg(chain: TracedChain) -> Markup:
    moves = merged_moves(chain)
    columns = _columns(chain)
    rows = max(map(len, columns))
    # Actions lead back from most states, so their labels need more room.
    room = min(1 + len(chain.jumps) / 12, 2.0)
    column_width, row_height = round(_COLUMN * room), round(_ROW * room)
    centres = {
        state: complex(
            _MARGIN + across * column_width, _MARGIN + (down + (rows - len(column)) / 2) * row_height
        )
        for across, column in enumerate(columns)
        for down, state in enumerate(column)
    }
    curves = []
    for one, other, is_jump in moves:
        returns = (other, one, False) in moves or (other, one, True) in moves
        beside = is_jump and (one, other, False) in moves
        curves.append(_curve(centres[one], centres[other], column_width, returns=returns, beside=beside))
    content: Content = [
        [_line(*curve, dashed=is_jump) for curve, (_, _, is_jump) in zip(curves, moves, strict=True)],
        [_state(state, centres[place]) for place, state in enumerate(chain.states)],
        _labels(curves, moves.values(), centres.values()),
    ]
    width, height = 2 * _MARGIN + (len(columns) - 1) * column_width, 2 * _MARGIN + (rows - 1) * row_height
    return picture(width, height, f"Markov chain of {chain.name}", content)


def _columns(chain: TracedChain) -> list[list[int]]:
    """States that nothing leaves come last, so that all lines to them run forwards."""
    targets: dict[int, list[int]] = {}
    for move in (*chain.moves, *chain.jumps):
        targets.setdefault(move.source, []).append(move.target)
    columns = [[place for place, state in enumerate(chain.states) if state.initial]]
    waiting = set(range(len(chain.states))).difference(columns[0])
    while columns[-1]:
        following = (target for state in columns[-1] for target in targets.get(state, ()))
        columns.append(list(dict.fromkeys(each for each in following if each in waiting and each in targets)))
        waiting.difference_update(columns[-1])
    return [column for column in (*columns, sorted(waiting)) if column]


def _state(state: State, centre: complex) -> Markup:
    names = wrapped(state.name, 9, 2)
    return tag(
        "g",
        tag("title", "\n".join((state.name, *state.holds))),
        _line(-_RADIUS - 24, -_RADIUS - 12, -_RADIUS) if state.initial else None,
        tag("circle", r=_RADIUS, class_="symbol"),
        _texts(names, complex(0, 10 - len(names) * _LINE_HEIGHT / 2), "letters"),
        _texts(wrapped(", ".join(state.holds), _LABEL_LETTERS, 3), complex(0, _RADIUS + 13), "small halo"),
        transform=f"translate({_at(centre)})",
        class_="holds" if state.holds else None,
    )


def _curve(source: complex, target: complex, column_width: int, *, returns: bool, beside: bool) -> _Curve:
    """It bends to pass other states, or the line that comes back; and further if it runs `beside` another."""
    span = target - source
    straight = not returns and abs(span.real) == column_width
    bend = 0 if straight else _BEND * (1 + 2 * abs(abs(span.real) / column_width - 1))
    bend = (bend + 3 * _BEND * beside) * column_width / _COLUMN
    control = (source + target) / 2 - 1j * bend * (span / abs(span) if span else 1)
    return _toward(source, control, _RADIUS), control, _toward(target, control, _RADIUS)


def _labels(curves: list[_Curve], labels: Iterable[list[str]], centres: Iterable[complex]) -> Pieces:
    """Each stands on its line, where it covers the least of the states and of the labels before it."""
    reach = complex(_RADIUS, _RADIUS)
    taken = {patch for centre in centres for patch in _patches(centre - reach, centre + reach)}
    for (start, control, end), texts in zip(curves, labels, strict=True):
        lines = [line for text in texts for line in lines_of(text, _LABEL_LETTERS)]
        size = complex(max(map(len, lines), default=0) * _LETTER_WIDTH, len(lines) * _LINE_HEIGHT)
        spots = [(1 - at) ** 2 * start + 2 * at * (1 - at) * control + at**2 * end for at in _SHARES]
        covered = {spot: _patches(spot - size / 2, spot + size / 2) for spot in spots}
        best = min((len(covered[spot] & taken), rank) for rank, spot in enumerate(spots))[1]
        taken |= covered[spots[best]]
        # The line must not show between the words, where it would pass for a minus sign.
        corner = spots[best] - size / 2
        yield tag("rect", x=corner.real, y=corner.imag, width=size.real, height=size.imag, fill="white")
        yield _texts(lines, complex(spots[best].real, corner.imag + 9.5), "small")


def _patches(corner: complex, opposite: complex) -> set[tuple[int, int]]:
    """The squares of a coarse grid that a rectangle touches."""
    across = range(int(corner.real // _PATCH), int(opposite.real // _PATCH) + 1)
    return set(product(across, range(int(corner.imag // _PATCH), int(opposite.imag // _PATCH) + 1)))


def _toward(start: complex, aim: complex, distance: float) -> complex:
    return start + (aim - start) * distance / abs(aim - start)


def _line(start: complex, control: complex, end: complex, *, dashed: bool = False) -> Content:
    back = _toward(end, control, _ARROW) - end
    corners = (end, end + back * (1 + 0.4j), end + back * (1 - 0.4j))
    return [
        tag(
            "path",
            d=f"M{_at(start)}Q{_at(control)} {_at(end + back / 2)}",
            class_="line jump" if dashed else "line",
        ),
        tag("path", d=f"M{'L'.join(map(_at, corners))}Z", class_="arrow"),
    ]


def _texts(lines: list[str], first: complex, style: str) -> Iterator[Markup]:
    for row, line in enumerate(lines):
        yield tag("text", line, x=first.real, y=first.imag + row * _LINE_HEIGHT, class_=style)


def _at(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"
