"""Draw a pair with its distracting agents."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from graphkit.drawing import theme
from graphkit.drawing.scene import Box, Group, Line, Scene, Shape, Text, shortened, wrapped
from graphkit.model.market import Market
from graphkit.model.text.description import count, listed, ordinal
from graphkit.questions.distractors.answer import DistractingFirm, DistractingWorker, Distractors, urgency
from graphkit.wording.lottery import tie_break_note

_SHOWN = 7
_WIDTH = 330
_HEAD = 54
_CARD = 44
_CARD_GAP = 7
_INDENT = 34
_SPINE = _INDENT / 2
_GUTTER = 84
_STANDINGS = {"in_the_way": "in the way", "content": "content", "seated": "seated there"}
_LOOKS = {
    "in_the_way": (theme.PALE_ORANGE, theme.ORANGE),
    "content": (theme.PAPER, theme.LINE),
    "seated": (theme.PALE_BLUE, theme.LINE),
}


@dataclass(frozen=True)
class _DrawnColumn:
    shapes: list[Shape]
    height: float


def distractors_scene(answer: Distractors) -> Scene:
    """Each of the pair heads a column of those it prefers to the other."""
    words, (worker_label, firm_label) = answer.market.words, answer.labels
    seats = count(answer.market.capacities[answer.firm], "seat")
    by_firm = _how_it_ranks(words.worker, answer.firm_rank)
    by_worker = _how_it_ranks(words.firm, answer.worker_rank)
    firm = _column(
        firm_label, f"{words.Firm}, {seats}; {by_firm}", f"{words.Workers} it prefers", answer.workers, answer
    )
    worker = _column(worker_label, f"{words.Worker}; {by_worker}", f"{words.Firms} they prefer", answer.firms, answer)
    broken = answer.reason is not None
    width, height, offset = 2 * _WIDTH + _GUTTER, max(firm.height, worker.height), (_WIDTH + _GUTTER, 0)
    points = [(_WIDTH, _HEAD / 2), (_WIDTH + _GUTTER, _HEAD / 2)]
    shapes: list[Shape] = [
        Line(points, theme.BLUE, 2.5, dashed=broken),
        *firm.shapes,
        Group(worker.shapes, offset),
        Text(_WIDTH + _GUTTER / 2, _HEAD / 2 - 8, "the pair", 11, theme.BLUE, anchor="middle"),
    ]
    caption = [answer.verdict()]
    if answer.workers or answer.firms:
        caption.append(f"Each card tells how that {words.worker} or {words.firm} fares once the pair is placed.")
    if max(len(answer.workers), len(answer.firms)) > _SHOWN:
        caption.append(f"Excerpt: at most {_SHOWN} a side, chiefly those in the way.")
    caption.append(tie_break_note(answer.tie_break).text)
    return Scene(width, height, shapes, f"Distracting agents of {worker_label} and {firm_label}", " ".join(caption))


def _how_it_ranks(other: str, rank: int | None) -> str:
    return f"ranks the {other} {ordinal(rank)}" if rank else f"does not list the {other}"


def _column(
    name: str,
    facts: str,
    heading: str,
    agents: Sequence[DistractingWorker | DistractingFirm],
    answer: Distractors,
) -> _DrawnColumn:
    """One of the pair, with a card for each of those it prefers hanging from a spine below it."""
    shapes: list[Shape] = [
        Box(0, 0, _WIDTH, _HEAD, theme.BLUE, theme.BLUE),
        Text(14, 23, shortened(name, _WIDTH - 28, 14, True), 14, theme.PAPER, bold=True),
        Text(14, 41, shortened(facts, _WIDTH - 24), 12, theme.PAPER),
    ]
    if answer.reason is not None:
        return _DrawnColumn(shapes, _HEAD)
    total = f"{len(agents):,}" if agents else "none"
    shapes.append(Text(_INDENT, _HEAD + 24, f"{heading}: {total}", 12, theme.MUTED))
    shown = _excerpt(agents)
    y = _HEAD + 34.0
    for agent in shown:
        shapes += _card(agent, answer.market, y)
        y += _CARD + _CARD_GAP
    if shown:
        shapes.insert(0, Line([(_SPINE, _HEAD), (_SPINE, y - _CARD_GAP - _CARD / 2)]))
    for line in _not_drawn(agents, shown):
        y += 16
        shapes.append(Text(_INDENT, y - 3, line, colour=theme.MUTED))
    return _DrawnColumn(shapes, y)


def _card(agent: DistractingWorker | DistractingFirm, market: Market, y: float) -> list[Shape]:
    """The agent's card with its top at `y`, and the line that joins it to the spine."""
    fill, stroke = _LOOKS[agent.standing]
    rank = agent.firm_rank if isinstance(agent, DistractingWorker) else agent.worker_rank
    width, middle = _WIDTH - _INDENT, y + _CARD / 2
    label, remark = agent.label(market), agent.remark(market)
    remark_colour = theme.ORANGE if agent.standing == "in_the_way" else theme.MUTED
    card: list[Shape] = [
        Box(_INDENT, y, width, _CARD, fill, stroke),
        Text(_INDENT + 12, y + 18, shortened(label, width - 80, bold=True), bold=True),
        Text(_WIDTH - 12, y + 18, ordinal(rank), 11, theme.MUTED, anchor="end"),
        Text(_INDENT + 12, y + 35, shortened(remark[0].upper() + remark[1:], width - 24), colour=remark_colour),
    ]
    return [Line([(_SPINE, middle), (_INDENT, middle)], stroke), Group(card, title=label)]


def _not_drawn(
    agents: Sequence[DistractingWorker | DistractingFirm], shown: Sequence[DistractingWorker | DistractingFirm]
) -> list[str]:
    """The lines of text that count those who have no card."""
    rest = Counter(agent.standing for agent in agents) - Counter(agent.standing for agent in shown)
    if not rest:
        return []
    parts = [f"{number:,} {_STANDINGS[standing]}" for standing, number in rest.most_common()]
    return wrapped(f"Not drawn: {listed(parts)}.", _WIDTH - _INDENT)


def _excerpt(
    agents: Sequence[DistractingWorker | DistractingFirm],
) -> list[DistractingWorker | DistractingFirm]:
    """In list order: one of each standing, and then the most urgent."""
    by_urgency = sorted(range(len(agents)), key=lambda i: urgency(agents[i]))
    one_each = {agents[i].standing: i for i in reversed(by_urgency)}.values()
    return [agents[i] for i in sorted(list(dict.fromkeys([*one_each, *by_urgency]))[:_SHOWN])]
