"""FindSets and StreamSets: minimal cut sets, cut sequences, prime implicants and path sets."""

from collections.abc import Iterator, Sequence

from treefall.errors import ModelError, Problem
from treefall.v1 import analysis_pb2
from treefall_services.coordinator.combine.sets.families import (
    ANY_ORDER,
    Causes,
    ItemSets,
    SetFamily,
    find_causes,
)
from treefall_services.coordinator.combine.sets.items import Item
from treefall_services.coordinator.combine.sets.leading import Reach, leading_sets, searches
from treefall_services.coordinator.combine.sets.paths import path_family
from treefall_services.coordinator.combine.sets.shortfall import NoProbabilities, Shortfall
from treefall_services.coordinator.combine.subject import Subject, read_subject
from treefall_services.coordinator.combine.tightening import BUDGET, CONVERGED
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.arrays import unpack_floats

_EVENTS_PER_PAGE = 200_000
NEGATED_CUTS = (
    "cut sets leave out negated events, so a set may fail it only while certain others work; "
    "prime implicants (--prime-implicants) name those too"
)
_NEGATED_PATHS = "path sets are those that keep it from failing, whatever the other events do"


def find_sets(
    request: analysis_pb2.FindSetsRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.FindSetsResponse:
    return sets_of(_subject(request.query), request.query, request.limit, work, dispatcher)


def single_points(subject: Subject, work: Work, dispatcher: Dispatcher) -> set[str]:
    summary = sets_of(subject, analysis_pb2.SetQuery(max_order=1), 0, work, dispatcher).summary
    if summary.stop != CONVERGED:
        raise ModelError(subject.problem("its single points of failure are not known; raise the budget"))
    return set(summary.single_points)


def sets_of(
    subject: Subject, query: analysis_pb2.SetQuery, limit: int, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.FindSetsResponse:
    summary, found = _search(subject, query, limit, work, dispatcher)
    response = analysis_pb2.FindSetsResponse(summary=summary)
    if found:
        found.write(found.listing.listed, response)
    return response


def stream_sets(
    request: analysis_pb2.StreamSetsRequest, work: Work, dispatcher: Dispatcher
) -> Iterator[analysis_pb2.StreamSetsResponse]:
    """The first page has the summary alone, so that the counts come at once. A last one tells of a break."""
    summary, found = _search(_subject(request.query), request.query, 0, work, dispatcher)
    yield analysis_pb2.StreamSetsResponse(summary=summary)
    shortfall = Shortfall()
    for entry in summary.orders:
        assert found
        with shortfall.allowed():
            for listed in found.pages(entry.order):
                work.check()
                response = analysis_pb2.StreamSetsResponse(summary=summary)
                found.write(listed, response)
                if response.sets:
                    yield response
        if shortfall:
            summary.stop = shortfall.stop
            message = f"the list breaks off within order {entry.order}: {shortfall.cause}"
            summary.warnings.add(message=message, element=summary.event)
            yield analysis_pb2.StreamSetsResponse(summary=summary)
            return


def _subject(query: analysis_pb2.SetQuery) -> Subject:
    if not 0 <= query.cutoff <= 1:
        raise ModelError(Problem(f"the cut-off is {query.cutoff:g}; give a probability, from 0 to 1"))
    if query.paths and query.prime_implicants:
        raise ModelError(Problem("prime implicants are an option of cut sets, not of path sets"))
    if query.subject.measure:
        raise ModelError(Problem("sets are ranked by a measure as one list; drop --all, and give a --limit"))
    subject = read_subject(query.subject, qualitative=not query.cutoff)
    subject.warnings += subject.prepared.one_instant() if subject.time is not None else []
    subject.warnings += filter(None, [subject.missing_numbers])
    return subject


def _search(
    subject: Subject, query: analysis_pb2.SetQuery, limit: int, work: Work, dispatcher: Dispatcher
) -> tuple[analysis_pb2.SetSummary, "_FoundSets | None"]:
    found, shortfall = None, Shortfall()
    for attempt in searches(subject, work):
        shortfall = Shortfall()
        causes = None
        with shortfall.allowed():
            causes = _causes(attempt, query, dispatcher)
            if found and causes.complete_to is not None and causes.complete_to <= found.known.order:
                break
            found = _FoundSets(attempt, causes, query, limit, dispatcher, shortfall)
        if causes and (causes.complete_to is None or (found and found.has_all_wanted)):
            break
    if found:
        summary = found.summary()
    else:
        subject.warn(f"none of its sets is known, as {shortfall.cause}")
        summary = analysis_pb2.SetSummary(complete_to=0, stop=BUDGET, warnings=subject.warning_messages())
    summary.MergeFrom(
        analysis_pb2.SetSummary(event=subject.name, time=subject.time, seconds=subject.seconds())
    )
    if summary.stop != CONVERGED:
        summary.stop = max(summary.stop, shortfall.stop)
    return summary, found


def _causes(subject: Subject, query: analysis_pb2.SetQuery, dispatcher: Dispatcher) -> Causes:
    try:
        return find_causes(subject, dispatcher)
    except NoProbabilities as error:
        if query.cutoff:
            raise
        subject.warnings += error.problems
        return find_causes(subject, dispatcher, weighted=False)


class _FoundSets:
    def __init__(
        self,
        subject: Subject,
        causes: Causes,
        query: analysis_pb2.SetQuery,
        limit: int,
        dispatcher: Dispatcher,
        shortfall: Shortfall,
    ) -> None:
        self._subject, self._causes = subject, causes
        if query.paths:
            self._family = path_family(subject, causes, dispatcher)
        else:
            self._family = SetFamily.of_cuts(subject, causes, dispatcher, prime=query.prime_implicants)
        if query.cutoff and not self._family.weighted:
            why = "give a time (--time)" if causes.times is None else "these path sets have none; drop it"
            raise ModelError(subject.problem(f"a cut-off needs the sets' probabilities; {why}"))
        self._wanted = Reach(query.max_order if query.HasField("max_order") else ANY_ORDER, query.cutoff)
        of_cores = Reach() if causes.complete_to is None else Reach(causes.complete_to)
        self.listing, self._of_logic = leading_sets(
            self._family, self._wanted.within(of_cores), limit, 1, shortfall
        )
        self.known = of_cores.within(self._of_logic)
        self.has_all_wanted = self._wanted.within(self.known) == self._wanted

    def summary(self) -> analysis_pb2.SetSummary:
        subject, family, known = self._subject, self._family, self.known
        subject.warnings += map(subject.problem, self._caveats())
        singles = (items for items in family.sets(self.listing.singles) if not _negated(items))
        summary = analysis_pb2.SetSummary(
            single_points=dict.fromkeys(name for items in singles for name in _names(items)),
            total=self.listing.power_sums[0] if family.weighted else None,
            complete_to=None if known.order == ANY_ORDER else known.order,
            complete_above=known.cutoff or None,
            stop=CONVERGED if self.has_all_wanted else BUDGET,
            warnings=subject.warning_messages(),
        )
        for order, count in sorted(self.listing.counts.items()):
            if order <= known.order:
                summary.orders.add(order=order, count=count)
        return summary

    def _caveats(self) -> Iterator[str]:
        causes, (order, cutoff) = self._causes, self._of_logic
        if not causes.coherent and not self._family.prime_implicants:
            yield f"the tree is not coherent: its {_NEGATED_PATHS if self._family.paths else NEGATED_CUTS}"
        if causes.complete_to is not None and causes.complete_to < self._wanted.order:
            yield (
                f"a dynamic core is too large to search past order {causes.complete_to}, so larger sets are "
                "neither counted nor listed; raise the budget (--max-states, --timeout) to go further"
            )
        too_large = "its exact decision diagram does not fit the budget (--max-nodes, --timeout)"
        if cutoff:
            yield (
                f"{too_large}, so the list is complete only down to a probability of {cutoff:g}; the counts "
                "and the total are lower bounds, and shares are of that total"
            )
        elif order != ANY_ORDER:
            yield f"{too_large}, so sets of more than {order} events are neither counted nor listed"
        if 0 in self.listing.counts:
            yield "the only minimal set is the empty one: no event is needed"

    def pages(self, order: int) -> Iterator[ItemSets]:
        limit = max(1, _EVENTS_PER_PAGE // max(order, 4))
        cursor, (most, cutoff) = b"", self._wanted.within(self.known)
        while order <= most:
            response = self._family.ask(max_order=order, cutoff=cutoff, limit=limit, cursor=cursor)
            yield response.listed
            if not response.cursor:
                return
            cursor = response.cursor

    def write(
        self,
        listed: ItemSets,
        response: analysis_pb2.FindSetsResponse | analysis_pb2.StreamSetsResponse,
    ) -> None:
        family, add = self._family, response.sets.add
        probabilities = unpack_floats(listed.probabilities).tolist()
        for items, probability in zip(family.sets(listed), probabilities, strict=True):
            add(
                events=_names(items),
                negated=_negated(items) if family.prime_implicants else None,
                probability=probability if family.weighted else None,
                orderings=[item.ordering for item in items if item.ordering is not None] or None,
            )


def _names(items: Sequence[Item]) -> list[str]:
    refined = [item.refines for item in items if item.refines]
    return [name for item in items if not item.negated for name in item.events if name not in refined]


def _negated(items: Sequence[Item]) -> list[str]:
    return [item.events[0] for item in items if item.negated]
