"""What each name stands for. Events, parameters and crews each have names of their own."""

from collections.abc import Iterable

from treefall import model as schema
from treefall.limits import MAX_ELEMENTS, MAX_NAME_LENGTH
from treefall.spelling import Speller, shorten
from treefall.validation.diagnostics import Diagnostics, whole_numbers

_COPIES = whole_numbers(1, MAX_ELEMENTS)
# A parameter or a choice may leave an optional part out.
_VARIABLE_COPIES = whole_numbers(0, MAX_ELEMENTS)


class Names:
    """`copies` holds the events with replicas; the count is None where it is not known."""

    def __init__(self, model: schema.Model, diagnostics: Diagnostics) -> None:
        self.events: dict[str, schema.Element] = {}
        self.crews: dict[str, schema.Element] = {}
        self.dummies: set[str] = set()
        self.copies: dict[str, int | None] = {}
        self._diagnostics = diagnostics
        self._speller = Speller(self.events)
        # Each other kind of element, by name.
        self.others: dict[type, dict[str, schema.Element]] = {schema.Crew: self.crews}
        others = self.others
        for element in model.elements:
            if type(element) is schema.Gate:
                if element.kind in schema.DUMMY_KINDS:
                    self.dummies.add(element.name)
            elif type(element) is schema.BasicEvent:
                if element.replicas != 1:
                    self._count_copies(element)
            else:
                kind = schema.Parameter if schema.is_parameter(element) else type(element)
                if self._define(others.setdefault(kind, {}), element.name, element) and self._is_short(
                    element
                ):
                    for name in schema.events_of(element):
                        self._define(self.events, name, element)
                continue
            self._define(self.events, element.name, element)
        if self.copies:
            self._check_copies(len(model.elements))

    def require(self, user: schema.Named, role: str, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.events:
                self._diagnostics.error(user, f'{role} "{shorten(name)}" is not defined{self._hint(name)}')

    def require_single(self, user: schema.Named, role: str, names: Iterable[str]) -> None:
        """For a place that takes exactly one event, and one that can fail."""
        for name in names:
            self.require(user, role, [name])
            if name in self.dummies:
                reason = "is a dependency or a mutex, which never fails; name an event"
            elif name in self.copies:
                reason = "has replicas; put them below a gate and name that"
            else:
                continue
            self._diagnostics.error(user, f'{role} "{shorten(name)}" {reason}')

    def _hint(self, name: str) -> str:
        if "," in name and all(part in self.events for part in name.split(",") if part):
            return "; look for a stray comma between the names"
        return self._speller.hint(name, "define it, or correct the name")

    def _define(self, known: dict[str, schema.Element], name: str, element: schema.Element) -> bool:
        if name in known:
            first = known[name]
            place = f" in {first.file}" if first.file != element.file else ""
            place += f" on line {first.line}" if first.line else ""
            what = "this name" if name == element.name else f'the event "{shorten(name)}"'
            self._diagnostics.error(element, f"{what} is already defined{place}; rename or remove one")
            return False
        if not name.strip():
            self._diagnostics.error(element, "a name is empty; give one")
        known[name] = element
        return True

    def _is_short(self, element: schema.Element) -> bool:
        """Asked of an element after which others may be named."""
        if len(element.name) > MAX_NAME_LENGTH:
            self._diagnostics.error(
                element, f"its name has more than {MAX_NAME_LENGTH} characters; shorten it"
            )
        return len(element.name) <= MAX_NAME_LENGTH

    def _count_copies(self, event: schema.BasicEvent) -> None:
        self._is_short(event)
        allowed = _VARIABLE_COPIES if isinstance(event.replicas, str) else _COPIES
        count = self._diagnostics.number(event, "number of replicas (repl)", event.replicas, allowed)
        self.copies[event.name] = None if count is None else int(count)

    def _check_copies(self, elements: int) -> None:
        for name, count in self.copies.items():
            elements += (count or 1) - 1
            if elements > MAX_ELEMENTS:
                message = f"with its replicas the model has more than {MAX_ELEMENTS:,} elements, the limit"
                self._diagnostics.error(self.events[name], message)
                break
        for name, element in self.events.items():
            original, _, number = name.removesuffix("]").rpartition("[")
            if original in self.copies and name.endswith("]") and number.isdecimal():
                self._diagnostics.error(
                    element, f'the replicas of "{original}" are named like this; rename it'
                )
