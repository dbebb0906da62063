"""The report on a plant: what is asked of the solver, and the sections that show it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import TypeVar

from treefall.api.risk import PlantSettings
from treefall.api.structure import Decomposition
from treefall.client import Client
from treefall.model import EndState, EventTree, Initiator, Model
from treefall.views.drawing.boxes import MOST_BOXES
from treefall.views.drawing.markup import Content
from treefall.views.report.features import features_of
from treefall.views.report.findings import Findings, ReportRequest, Skipped, answer_or_reason, without_figures
from treefall.views.report.page import report_page
from treefall.views.report.pieces import note, unless_skipped
from treefall.views.report.sections import inputs, plant, record, summary, tree
from treefall.views.report.sections.plant import PlantFindings
from treefall.views.requirements import judge_frequency

Answer = TypeVar("Answer")
_LISTED_SETS = 100


def is_plant(model: Model) -> bool:
    return any(isinstance(element, Initiator | EndState) for element in model.elements)


def investigate_plant(
    client: Client, asked: ReportRequest, time: float | None, end_state: str | None
) -> PlantFindings:
    """Only the frequencies themselves must succeed."""
    model, features = asked.model, features_of(asked.model)
    settings: PlantSettings = {**asked.settings, "choose": asked.choices, "time": time}

    def attempt(analysis: Callable[..., Answer], **options: object) -> Answer | Skipped:
        return answer_or_reason(lambda: analysis(model, end_state=end_state, **options, **settings))

    risk = client.risk(model, end_state=end_state, **settings)
    verdicts = tuple(judge_frequency(each, risk) for each in asked.requirements)
    bare = without_figures(*(_fault_trees(model) or model.tops))
    general = Findings(
        **vars(asked),
        nodes=asked.drawn(),
        features=features,
        time=risk.time,
        result=bare,
        parts=Decomposition(),
    )
    return PlantFindings(
        general=general,
        risk=risk,
        verdicts=verdicts,
        cut_sets=attempt(client.plant_cut_sets, limit=_LISTED_SETS),
        importance=attempt(client.plant_importance),
        classic=attempt(client.risk, classic=True),
        uncertainty=attempt(client.plant_uncertainty) if features.uncertainty else None,
    )


def _fault_trees(model: Model) -> list[str]:
    """The tops of those that initiators and event trees read."""
    found = [each.event for each in model.elements if isinstance(each, Initiator) and each.event]
    branches = (branch for each in model.elements if isinstance(each, EventTree) for branch in each.branches)
    found += (name for branch in branches for path in branch.paths for name in path.failed + path.working)
    return list(dict.fromkeys(found))


def plant_page(found: PlantFindings, *, whole: bool = False) -> str:
    model, files = found.general.model, found.general.files
    is_small = len(model.elements) <= MOST_BOXES
    general = replace(found.general, whole=whole and is_small)
    too_many = note("There are too many to draw here. For one of them, use treefall draw --event NAME.")
    sections: dict[str, Content] = {
        "Result": plant.result(found),
        "Warnings and assumptions": plant.warnings(found),
        "Sign-off": summary.sign_off(general),
        "Initiators and sequences": plant.sequences(found, whole=whole),
        "The classic method": unless_skipped(found.classic, plant.classic),
        "Uncertainty": unless_skipped(found.uncertainty, plant.uncertainty),
        "Cut sets": unless_skipped(found.cut_sets, plant.cut_sets),
        "Importance": unless_skipped(found.importance, partial(plant.importance, whole=whole)),
        "Event trees": plant.event_trees(found),
        "Fault trees": tree.tree(general) if is_small else too_many,
        "Markov chains": inputs.markov_chains(general),
        "Method and record": [plant.method(), record.record(general, ("--end-state", found.risk.event))],
        "Input data": inputs.inputs(general),
    }
    named = [PurePath(file.name).name for file in files if not file.included] or ["Plant"]
    title = model.name or named[0] + (f" and {len(named) - 1:,} more files" if named[1:] else "")
    return report_page(general, "Probabilistic safety assessment", title, sections)
