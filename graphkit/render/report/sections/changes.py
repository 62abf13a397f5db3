"""What a change would do: seats for one pair, a plan, or another allocation or set of rules."""

from collections.abc import Sequence

from graphkit.model.abilities import Ability
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.market import Market
from graphkit.model.moves import Move
from graphkit.model.text.description import Note, Table, count, listed
from graphkit.questions.compare.answer import Comparison
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.plan.answer import PlacingPlan, Plan
from graphkit.questions.plan.intake import intake_sentence
from graphkit.render.report import parts
from graphkit.render.report.charts import Axis, Lines, rank_chart
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.names import Names
from graphkit.render.report.parts import Chart, Charts, Figures, Listing, Part, Section, listing
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.lottery import tie_break_note
from graphkit.wording.moves import gains_sentence
from graphkit.wording.standing import cutoff_texts

_LOOSEST_LIMIT_DRAWN = 3
_OUTCOME_OF_GAIN = {1: "▲ gains", 0: "no change", -1: "▼ loses"}


def pair_section(answer: PairAnswer, names: Names) -> Section:
    """The answer is for `action="both"`: where adding or removing alone would do, that is the least change."""
    market, words = answer.market, answer.market.words
    worker, firm, seats = names(answer.worker), market.firm_label(answer.firm), answer.seats_in(market)
    title = f"What would it take to place {worker} at {firm}?"
    if answer.status == "unknown":
        verdict = f"No way to place {worker} at {firm} was found, and none was ruled out."
        return Section("pair", "One place", title, verdict, [], True)
    if answer.cost is None:
        why = f"A place needs the {words.worker} and the {words.firm} to list each other, and the rules to allow it."
        if answer.quotas_in_the_way:
            why = "The supervisors' capacities, which stay as they are, are the obstacle."
        return Section("pair", "One place", title, f"No change of seats can place {worker} at {firm}.", [why], True)
    if len(seats):
        verdict = f"To place {worker} at {firm}, {seats.phrase()}. {_how_far_proved(answer)}"
    elif answer.firm_before == answer.firm and not answer.moves:
        verdict = f"No seat needs to change: the match that graphkit computes places {worker} at {firm}."
    else:
        verdict = f"No seat needs to change: another result that passes nobody over places {worker} at {firm}."
    small_print = f"{_counted_from(market)} {tie_break_note(answer.tie_break).text}"
    if answer.stage is not None:
        small_print = f"It counts only seats in the {words.worker}'s own stage ({answer.stage}). {small_print}"
    details: list[Part] = [
        _in_the_way(answer, names),
        answer.shares_sentence(),
        _seats("changes", seats, "match-pair"),
        *_moves("pair-moves", market, answer.moves, names, "match-pair", first=answer.worker),
        Note(small_print),
    ]
    return Section("pair", "One place", title, verdict, details)


def _how_far_proved(answer: PairAnswer) -> str:
    if answer.lower_bound is None:
        return "No smaller change would do."
    return f"That works, but is not proved least: it takes at least {count(answer.lower_bound, 'seat')}."


def _in_the_way(answer: PairAnswer, names: Names) -> str:
    """Who and what keeps the pair apart, and whether the usual match would join them once the seats change."""
    market, worker = answer.market, names(answer.worker)
    sentences = []
    if ahead := list(map(names, answer.workers_in_the_way)):
        shut_out = f"{market.words.count_workers(len(ahead))} with higher priority"
        if answer.tie_break:
            shut_out += " or a better lottery ticket"
        sentences.append(f"Simply placing {worker} there would pass over {shut_out}: {listed(ahead, 8)}.")
    if better := list(map(market.firm_label, answer.firms_in_the_way)):
        sentences.append(f"Adding seats alone cannot do it: {worker} prefers {listed(better)}, and could claim a seat.")
    if answer.worker_proposing:
        sentences.append("Running the match with those seats gives this place.")
    elif not market.allows(Ability.PROPOSING):
        sentences.append("Solving again need not give this place: this result would have to be chosen.")
    else:
        sentences.append("Running the usual match would not give this place: this result would have to be chosen.")
    return " ".join(sentences)


def plan_section(plan: Plan | PlacingPlan, market: Market, disclosure: Disclosure) -> Section:
    title = "Where would new seats help most?"
    if plan.matching is None:  # its own reason may name workers
        outcome = "No seats within the limits place" if plan.status == "infeasible" else "No way was found to place"
        return Section("plan", "Plan", title, f"{outcome} everyone.", [], True)
    seats, words = ChangedSeats(market, plan.changes, plan.pool_changes), market.words
    figures = {
        "Seats added": seats.added,
        "Better off": sum(move.gain > 0 for move in plan.moves),
        "Newly placed": sum(move.before is None for move in plan.moves),
    }
    matchings = {"With the plan": plan.matching}
    if plan.baseline is not None:
        matchings["Without it"] = plan.baseline
    ranks = rank_chart(matchings, [plan.matching.taking_part] * len(matchings))
    charts = [Chart("plan-ranks", f"Which choice {words.workers} get", "With and without it.", ranks)]
    verdict = str(plan.describe()[0])
    notes = [_counted_from(market), tie_break_note(plan.tie_break).text]
    if isinstance(plan, Plan):
        charts.insert(0, _benefit(plan))
        notes.insert(0, verdict)
        verdict = _budget_verdict(plan, seats)
        if plan.goal == "ranks":
            notes.insert(1, f"The rank sum adds up each {words.worker}'s choice; no place is one past their last.")
    details: list[Part] = [
        Figures({name: f"{number:,}" for name, number in figures.items()}),
        Charts(charts),
        _seats("plan-seats", seats, "plan"),
        intake_sentence(seats, plan.baseline, plan.matching),
        plan.shares_sentence(),
        *_moves("plan-moves", market, plan.moves, disclosure.names, "plan"),
        Note(" ".join(notes)),
    ]
    return Section("plan", "Plan", title, verdict, details)


def _budget_verdict(plan: Plan, seats: ChangedSeats) -> str:
    market, words = seats.market, seats.market.words
    if plan.status != "optimal":
        proof = "It is not proved the best plan."
    elif plan.goal == "ranks":
        proof = f"No plan within the limits moves {words.workers} further up their lists."
    else:
        proof = f"No plan within the limits places more {words.workers}."
    return f"With a budget of {plan.budget:,}, {seats.phrase()}. {gains_sentence(market, plan.moves)} {proof}"


def comparison_section(compared: Comparison, labels: tuple[str, str], disclosure: Disclosure) -> Section:
    market, words = compared.market, compared.market.words
    totals = compared.whole_tables()["totals"]
    plain = {"Unmatched": "No place", "Blocking pairs": "Times passed over", "Unacceptable placements": "Off a list"}
    rows = [(plain.get(str(name), name), *numbers) for name, *numbers in totals.rows()]
    outcomes = dict(zip(labels, (check.allocation for check in compared.checks), strict=True))
    ranks = rank_chart(outcomes, [compared.before.workers, compared.after.workers])
    chart = Chart("compared-ranks", f"Which choice {words.workers} get", "In each of the two.", ranks)
    apart = [
        f"{words.count_workers(len(only))} {'is' if len(only) == 1 else 'are'} only in {label}: that is no move."
        for label, only in zip(labels, (compared.only_before, compared.only_after), strict=True)
        if only
    ]
    details: list[Part] = [
        *apart,
        compared.couples_note(),
        Listing("totals", Table("Side by side", ("Measure", *labels), rows), as_cards=False, public=True),
        Charts([chart]),
        *_moves("compared-moves", market, compared.moves, disclosure.names, "compare")[1:],
        _changed_firms(compared, labels, disclosure),
        tie_break_note(compared.tie_break),
    ]
    verdict = f"From {labels[0]} to {labels[1]}, {gains_sentence(market, compared.moves).replace('Nobody', 'nobody')}"
    return Section("comparison", "Comparison", "Two outcomes side by side", verdict, details)


def _benefit(plan: Plan) -> Chart:
    words, rows = plan.matching.market.words, plan.curve_rows()
    series = {
        name: [*((row[0], plan.gain(row[column])) for row in rows), (plan.budget, plan.gain(rows[-1][column]))]
        for name, column in (("Best plan found", 1), ("Proved limit", 2))
    }
    unit = f"Steps up {words.workers}' lists" if plan.goal == "ranks" else f"More {words.workers} placed"
    best = max(gain for _, gain in series["Best plan found"])
    limit = max(gain for _, gain in series["Proved limit"])
    # A loose limit would flatten the line that matters.
    most = min(limit, _LOOSEST_LIMIT_DRAWN * max(best, 1))
    lines = Lines(Axis.up_to("Budget (seats, or their cost)", plan.budget), Axis.up_to(unit, max(most, best)), series)
    caption = "No plan can do better than the dashed line."
    if plan.links_fixed is not None:
        caption = "No plan can do better than the dashed line, with family links held as they are."
    if Axis.up_to("", most).ticks[-1] < limit:
        caption += f" It runs off the top, to {limit:,}."
    return Chart("benefit", "Benefit against budget", caption, lines)


def _seats(id: str, seats: ChangedSeats, command: str) -> Listing:
    table = seats.table(parts.MOST_ROWS)
    rows = [(*row[:-2], row[-1]) for row in table.rows]
    return listing(
        id, "Where the seats change", (*table.columns[:-3], "Seats now", "Then"), rows, len(seats), command, public=True
    )


def _moves(
    id: str, market: Market, moves: Sequence[Move], names: Names | None, command: str, first: str = ""
) -> list[Part]:
    """Those who lose come early, since they are what a decision has to weigh."""
    gains = gains_sentence(market, moves)
    if names is None:
        return ["" if moves else gains]
    ordered = sorted(moves, key=lambda move: (move.worker != first, move.gain, names.order(move.worker)))
    rows = ((*names.move(market, move), _OUTCOME_OF_GAIN[move.gain]) for move in ordered)
    columns = (market.words.Worker, "From", "To", "Outcome")
    return ["" if moves else gains, listing(id, "Who gains and who loses", columns, rows, len(moves), command, gains)]


def _changed_firms(compared: Comparison, labels: tuple[str, str], disclosure: Disclosure) -> Listing:
    before = _loads_and_cutoffs(compared.checks[0], disclosure)
    after = _loads_and_cutoffs(compared.checks[1], disclosure)
    market = compared.market
    rows = [
        (market.firm_label(firm), old[0], new[0], old[1], new[1])
        for firm in market.firms
        if (old := before.get(firm, (0, "none"))) != (new := after.get(firm, (0, "none")))
    ]
    columns = (market.words.Firm, *(f"{what}: {label}" for what in ("Placed", "Cutoff") for label in labels))
    return listing(
        "compared-firms", f"{market.words.Firms} that differ", columns, rows, len(rows), "compare", public=True
    )


def _loads_and_cutoffs(check: StabilityCheck, disclosure: Disclosure) -> dict[str, tuple[int, str]]:
    rows = zip(check.firm_rows(), cutoff_texts(check, disclosure.cutoffs(check)), strict=True)
    return {row.firm: (row.load, cutoff or "none") for row, cutoff in rows}


def _counted_from(market: Market) -> str:
    if not market.allows(Ability.PROPOSING):
        return (
            "Moves are counted from the matching found with the present seats, and not all need be due to the change."
        )
    return f"Moves are counted from the {market.words.worker}-optimal matching with the present seats."
