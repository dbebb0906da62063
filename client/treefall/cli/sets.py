"""`treefall cutsets` and `treefall pathsets`."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from treefall.cli import options
from treefall.cli.frame import OUT_OF_BUDGET
from treefall.cli.server_options import ServerOptions
from treefall.errors import ModelError, Problem
from treefall.views import output, plant, rounding
from treefall.views.output import View, cell, table_lines
from treefall.views.rounding import at_time

if TYPE_CHECKING:
    from treefall.api.sets import MinimalSet, MinimalSets

_SETS_ON_SCREEN = 25
_CSV_HEADER = ("order", "probability", "share", "events", "sequence")


@dataclass(frozen=True)
class ListOptions:
    limit: Annotated[
        int | None,
        Option("--limit", metavar="N", help="List the N likeliest. Default: 25; in JSON and CSV, 1000."),
    ] = None
    every: Annotated[bool, Option("--all", help="Stream all sets, the smallest first.")] = False
    max_order: Annotated[
        int | None, Option("--max-order", metavar="K", help="List only sets of at most K events.")
    ] = None
    cutoff: Annotated[float, Option("--cutoff", metavar="P", help="List only sets at least this likely.")] = (
        0.0
    )


def _command(kind: str, description: str) -> Any:
    def command(
        *,
        files: options.Files,
        subject: options.SubjectOptions,
        end_state: options.EndState = None,
        measure: options.Measure = None,
        listing: ListOptions,
        prime: Annotated[
            bool,
            Option(
                "--prime-implicants",
                hidden=kind != "cut",
                help="Also name the events that must not have failed.",
            ),
        ] = False,
        model: options.ModelOptions,
        budget: options.BudgetOptions,
        server: ServerOptions,
        out: options.OutputOptions,
    ) -> int:
        if listing.every and (listing.limit is not None or (out.as_json and (out.csv or out.xlsx))):
            raise ModelError(Problem("--all takes no --limit, and only one of --json and --csv or --xlsx"))
        settings = subject.settings() | model.settings() | budget.settings()
        settings |= {"max_order": listing.max_order, "cutoff": listing.cutoff}
        if measure and (kind != "cut" or listing.every):
            raise ModelError(
                Problem("--measure is an option of cutsets, and takes a --limit in place of --all")
            )
        settings |= {"measure": measure} if measure else {}
        if prime and kind != "cut":
            raise ModelError(Problem("--prime-implicants is an option of cutsets"))
        settings |= {"prime_implicants": True} if prime else {}
        if listing.limit is not None or not (listing.every or out.as_json or out.csv or out.xlsx):
            settings["limit"] = _SETS_ON_SCREEN if listing.limit is None else listing.limit
        if end_state is not None:
            if listing.every or kind != "cut":
                raise ModelError(Problem("--end-state lists the leading cut sets; use cutsets, with --limit"))
            with output.progress("finding cut sets"), server.connect() as client:
                found: Any = client.cut_sets(files, end_state=end_state, **settings)
            return out.show(plant.cut_sets_view(found))
        # A count can have more digits than Python prints by default.
        sys.set_int_max_str_digits(0)
        with server.connect() as client:
            with output.progress(f"finding {kind} sets"):
                answer = getattr(client, f"{kind}_sets_stream" if listing.every else f"{kind}_sets")
                pages = answer(files, **settings) if listing.every else iter([answer(files, **settings)])
                first = next(pages)
            return _show(first, pages, "prime implicant" if prime else f"minimal {kind} set", out)

    command.__name__, command.__doc__ = f"{kind}sets", description
    return command


cutsets = _command("cut", "Count and list the minimal cut sets, or of a dynamic tree, the cut sequences.")
pathsets = _command("path", "Count and list the minimal sets of events that keep the system working.")


def _show(first: "MinimalSets", later: Iterator["MinimalSets"], noun: str, out: options.OutputOptions) -> int:
    listed, last = 0, first

    def sets() -> Iterator["MinimalSet"]:
        nonlocal listed, last
        for page in chain([first], later):
            listed, last = listed + len(page.sets), page
            yield from page.sets

    rows = (
        (len(each.events) + len(each.negated), each.probability, each.share, _terms(each), each.sequence)
        for each in sets()
    )
    lines = chain(
        _summary(first, noun),
        () if out.csv or out.xlsx else _listing(sets(), weighted=first.total is not None),
    )
    streamed = (each.to_dict() for each in sets())
    status = out.show(
        View(first.to_dict() | {"sets": []}, lines, first.warnings, _CSV_HEADER, rows, streamed)
    )
    if broken := last.warnings[len(first.warnings) :]:
        output.print_warnings(broken)
        return OUT_OF_BUDGET
    if listed < first.count and first.complete_above is None and not out.as_json:
        print(f"Listed {listed:,} of {first.count:,}; see --limit and --all.", file=sys.stderr)
    return status


def _summary(result: "MinimalSets", noun: str) -> Iterator[str]:
    if result.complete_to == 0 and not result.orders:
        yield f"{result.event}: no {noun} is known; the search did not get far enough"
        return
    within = (
        "" if result.complete_to is None else f" of at most {rounding.counted(result.complete_to, 'event')}"
    )
    found = rounding.counted(result.count, noun) + within
    if result.complete_above:
        found = f"at least {found}; complete down to a probability of {result.complete_above:g}"
    yield f"{result.event}: {found}"
    if result.kind == "cut":
        yield f"Single points of failure: {', '.join(result.single_points) or 'none'}"
    if result.orders:
        yield ""
        yield from table_lines(("order", "sets"), ((order, f"{n:,}") for order, n in result.orders.items()))
    if result.measure:
        yield from (
            "",
            f"In place of a probability, each set has the {result.measure} that it would give alone.",
        )
    elif result.total is not None and result.time is not None:
        yield from ("", f"Probabilities are{at_time(result.time)}.")
    elif result.time is None and result.total is None and result.kind == "cut":
        yield from ("", "To rank them by probability, give a time (--time), and numbers for all events.")


def _listing(sets: Iterable["MinimalSet"], *, weighted: bool) -> Iterator[str]:
    """The columns have fixed widths, so that each line can be printed as it comes."""
    for place, each in enumerate(sets):
        if place == 0:
            yield from ("", "probability    share    events" if weighted else "events")
        share = "" if each.share is None else f"{each.share:.2%}"
        figures = f"{cell(each.probability):<13}  {share:>7}  " if weighted else ""
        sequence = f"  ({each.sequence})" if each.orderings else ""
        yield f"{figures}{_terms(each) or '(no event)'}{sequence}"


def _terms(found: "MinimalSet") -> str:
    return " & ".join([*found.events, *(f"not {name}" for name in found.negated)])
