"""The sections of a report on a plant."""

from collections.abc import Sequence
from dataclasses import dataclass

from treefall.api.plant import PlantCutSets, PlantImportance, PlantUncertainty
from treefall.api.risk import Contribution, Risk
from treefall.model import EventTree
from treefall.views import plant
from treefall.views.drawing.event_trees import sheets
from treefall.views.drawing.markup import Content, Markup, Pieces, tag
from treefall.views.output import merged
from treefall.views.report.findings import Findings, Skipped
from treefall.views.report.pieces import budget_caution, facts, headline, note, table
from treefall.views.report.sections.summary import input_cautions, verdict_table, warnings_and_assumptions
from treefall.views.requirements import Judgement
from treefall.views.rounding import bound_cells, brief, counted, is_vague, number

_DIGITS = 4
_MOST_COMPARED = 50


@dataclass(frozen=True, kw_only=True)
class PlantFindings:
    """`general` serves the sections that any report has. Its events are the tops of the fault trees."""

    general: Findings
    risk: Risk
    verdicts: tuple[Judgement, ...]
    cut_sets: PlantCutSets | Skipped
    importance: PlantImportance | Skipped
    classic: Risk | Skipped
    uncertainty: PlantUncertainty | Skipped | None

    def warnings(self) -> list[str]:
        answers = {"cut sets": self.cut_sets, "importance": self.importance, "uncertainty": self.uncertainty}
        found = [text for each in (self.risk, *answers.values()) for text in getattr(each, "warnings", ())]
        for name, answer in (*answers.items(), ("classic figures", self.classic)):
            if isinstance(answer, Skipped) and answer.exhausted:
                found.append(f"the report lacks its {name}: {answer.reason}")
        return list(merged(found + self.general.default_warnings()))


def _shown(cells: plant.PlantTable, *, whole: bool = False) -> Markup:
    """A description stands below its name, where it has room."""
    columns = [place for place, title in enumerate(cells.header) if title != "description" or place == 1]
    described = len(columns) < len(cells.header)

    def row(texts: list[str]) -> list[Content]:
        name = [texts[0], (described and texts[-1] and tag("div", texts[-1], class_="note")) or None]
        return [name, *(texts[place] for place in columns[1:])]

    header = [cells.header[place] for place in columns]
    figures = [place for place, title in enumerate(header) if title in cells.figures]
    titles = [title[0].upper() + title[1:] for title in header]
    return tag("div", table(titles, map(row, cells.rows), figures=figures, whole=whole), class_="plant")


def _sums(noun: str, entries: Sequence[Contribution], total: Risk, *, whole: bool = False) -> Markup:
    return _shown(plant.contributions(noun, entries, total), whole=whole)


def result(found: PlantFindings) -> Pieces:
    risk, total = found.risk, found.risk.frequency
    lower, upper = bound_cells(total.lower, total.upper)
    subject = [
        "Frequency of ",
        tag("strong", plant.subject_name(risk)),
        ", in the unit of the initiators' frequencies",
    ]
    if risk.converged and not is_vague(total):
        yield headline(number(total.value), f"within the bounds {lower} and {upper}", subject)
    else:
        yield headline(f"{lower} to {upper}", "are the bounds reached", subject)
    yield verdict_table(found.verdicts)
    yield budget_caution(found.general, risk.converged)
    yield input_cautions(found.general)
    yield _sums("end state", risk.end_states, risk)
    yield _sums("group", risk.groups, risk)


def warnings(found: PlantFindings) -> Pieces:
    time = found.risk.time
    assumptions = [
        "Initiators occur one at a time. The total is the sum over all sequences that have an end state.",
        "Basic events are independent, apart from the dependencies and common causes that the model states.",
        "All probabilities are constant." if time is None else f"All events are read at time {time:.15g}.",
    ]
    return warnings_and_assumptions(found.general, found.warnings(), assumptions)


def sequences(found: PlantFindings, *, whole: bool) -> Pieces:
    tables = plant.risk_tables(found.risk)
    yield _sums("initiator", tables["initiator"], found.risk, whole=whole)
    yield _sums("sequence", tables["sequence"], found.risk, whole=whole)
    yield note(
        "A probability is given the initiator. A sequence with no end state is a success, and has no share."
    )


def classic(risk: Risk) -> Pieces:
    yield tag("p", *plant.classic_line(risk), ".")
    entries = [each for each in risk.initiators if each.classic][:_MOST_COMPARED]
    rows = (
        (
            each.name,
            brief(each.frequency),
            number(each.classic.frequency),
            number(each.classic.frequency / each.frequency.value, digits=3)
            if each.frequency.lower and not is_vague(each.frequency)
            else "",
            f"{each.classic.cut_sets:,}",
        )
        for each in entries
        if each.classic
    )
    yield table(("Initiator", "Exact", "Classic", "Ratio", "Cut sets"), rows, figures=range(1, 5))
    yield note(
        "The usual tools let a success only delete cut sets, drop the rarest, and take the min-cut "
        "upper bound. That is too high for large probabilities, and too low if much is dropped."
    )


def uncertainty(spread: PlantUncertainty) -> Pieces:
    named = {"Mean": spread.mean} | {f"{100 * each.level:g}% quantile": each for each in spread.quantiles}
    rows = (
        (name, number(each.value, digits=_DIGITS), *bound_cells(each.lower, each.upper, _DIGITS))
        for name, each in named.items()
    )
    yield table(("Frequency", "Value", "95% confidence from", "to"), rows, figures=(1, 2, 3))
    yield note(f"{counted(spread.samples, 'sample')}. Each draws every parameter once, for the whole plant.")


def cut_sets(sets: PlantCutSets) -> Pieces:
    yield tag("p", plant.cut_sets_line(sets))
    yield _shown(plant.cut_set_table(sets))
    yield _shown(plant.description_table(sets)) if sets.descriptions else None


def importance(ranking: PlantImportance, *, whole: bool) -> Pieces:
    yield _shown(plant.importance_table("group", ranking.groups))
    yield _shown(plant.importance_table("event", ranking.events), whole=whole)
    meanings = {
        "Fussell-Vesely": "The share of the frequency that goes if it never fails.",
        "Birnbaum": "The frequency with it failed, less that with it working.",
        "RAW, RRW": "The factors by which the frequency rises if it has failed, and falls if it never does.",
    }
    yield facts(meanings.items())


def event_trees(found: PlantFindings) -> Pieces:
    endings = {
        each.name: (each.end_state or "", brief(each.frequency, _DIGITS)) for each in found.risk.sequences
    }
    trees = [each for each in found.general.model.elements if isinstance(each, EventTree)]
    yield note("A slash marks a success. Beside a sequence stand its end state and its whole frequency.")
    for tree in (each for each in trees if not endings.keys().isdisjoint(each.sequences)):
        yield [tag("h3", tree.name), tree.description and note(tree.description)]
        pictures = list(sheets(tree, endings))
        for place, picture in enumerate(pictures, 1):
            caption = f"Sheet {place} of {len(pictures)}" if pictures[1:] else ""
            yield tag("figure", picture, tag("figcaption", caption), class_="wide")
        yield None if pictures else note("This event tree has too many paths to draw.")


def method() -> Markup:
    return tag(
        "p",
        "Each sequence is the AND of its failures and of the negations of its successes, and is solved "
        "exactly as a binary decision diagram, with no cut-off and no rare-event approximation. Dynamic "
        "parts are solved apart. Where a part is cut short, the bounds widen.",
    )
