"""DFTCalc's inspections and repair units."""

import re
from dataclasses import replace

from treefall.formats.draft import Draft, MistakeError, quantity
from treefall.model import BasicEvent, Crew, Gate, Maintenance

_NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[-+]?+[0-9]++)?+"
WORD = re.compile(
    rf'(?:(?P<stages>[0-9]{{0,9}})insp(?P<pace>{_NUMBER})|ru(?:_(?P<order>f|p|nd))?)(?![^\s"])', re.IGNORECASE
)


class GalileoUpkeep:
    """They have no output, so they are dropped where a gate lists them."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._names: set[str] = set()
        self._units: list[tuple[Crew, tuple[str, ...]]] = []

    def element(
        self, name: str, word: re.Match[str], inputs: tuple[str, ...], line: int
    ) -> Maintenance | Crew:
        self._names.add(name)
        file = self._draft.file
        if word["pace"] is None:
            order = (word["order"] or "nd").lower()
            if order == "nd":
                message = "may repair in any order; it is taken to serve first come, first served"
                self._draft.note(message, line, name)
            crew = Crew(name, order="priority" if order == "p" else "arrival", file=file, line=line)
            self._units.append((crew, inputs))
            return crew
        pace, stages = float(quantity(word["pace"])), int(word["stages"] or 0)
        if not pace or (word["stages"] and not stages):
            raise MistakeError(f'"{word[0]}" never inspects; write numbers above 0, as in 2insp4 or insp3')
        every = stages / pace if stages else pace
        return Maintenance(
            name, "inspect", inputs, every=every, stages=stages, together=True, file=file, line=line
        )

    def is_used(self) -> bool:
        return bool(self._names)

    def finish(self) -> None:
        """Tell each event its repair unit."""
        draft = self._draft
        if not self._names:
            return
        places = {each.name: place for place, each in enumerate(draft.elements) if type(each) is BasicEvent}
        for crew, inputs in self._units:
            for name in dict.fromkeys(inputs):
                event = draft.elements[places[name]] if name in places else None
                if not isinstance(event, BasicEvent) or event.crew:
                    message = f'"{name}" is no basic event, or has another repair unit; list each event once'
                    draft.error(message, crew.line, crew.name)
                else:
                    draft.elements[places[name]] = replace(event, crew=crew.name)
        for place, each in enumerate(draft.elements):
            if each.name in self._names and type(each) in (Gate, BasicEvent):
                draft.error(
                    "an inspection or a repair unit has this name too; rename one", each.line, each.name
                )
            elif isinstance(each, Gate) and not self._names.isdisjoint(each.inputs):
                inputs = tuple(name for name in each.inputs if name not in self._names)
                draft.elements[place] = replace(each, inputs=inputs)
