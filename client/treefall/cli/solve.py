"""`treefall solve`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

from treefall.cli import options
from treefall.cli.figures import show_figures
from treefall.cli.frame import NOT_MET
from treefall.cli.requirements import Figure, RequireOptions
from treefall.cli.server_options import ServerOptions
from treefall.methods import methods_in, size_unit
from treefall.views import output, rounding
from treefall.views.rounding import counted

if TYPE_CHECKING:
    from treefall.api.account import SolvedPart
    from treefall.api.solve import Result


def solve(
    *,
    files: options.Files,
    when: options.TimeOptions,
    measures: options.MeasureOptions,
    event: options.Event = None,
    model: options.ModelOptions,
    budget: options.BudgetOptions,
    require: RequireOptions,
    server: ServerOptions,
    parts: Annotated[bool, Option("--parts", help="List every module and core.")] = False,
    cross_check: Annotated[
        bool,
        Option("--cross-check", help="Also solve by an independent method; exit with 1 if they disagree."),
    ] = False,
    out: options.OutputOptions,
) -> int:
    """Give unreliability, reliability and MTTF, with bounds."""
    # A whole `Client` would load every analysis, which takes longer than a small solve.
    from treefall.api.adapters import blocking_stream
    from treefall.api.solve import CURVES, solve_stream
    from treefall.rpc.transport import BlockingTransport

    targets = require.parse((*CURVES, "mttf"), budget.confidence)
    required = {"safety" if target.measure.startswith("fail_") else target.measure for target in targets}
    with output.progress("solving") as say, server.connect_as(BlockingTransport) as client:
        for result in blocking_stream(solve_stream)(
            client,
            files,
            times=when.times(),
            event=event,
            mttf=measures.mttf or "mttf" in required,
            unavailability=measures.unavailability or "unavailability" in required,
            safety=measures.safety or "safety" in required,
            cross_check=cross_check,
            **model.settings(),
            **budget.settings(),
        ):
            latest = next(figures_of([*result][-1]))
            _, lower, upper = rounding.estimate_cells(latest.estimate)
            say(f"{latest.event}: {latest.measure} between {lower} and {upper}; tightening")
    figures = [figure for each in result for figure in (*figures_of(each), *_second_figures(each))]
    notes = [line for each in result for line in _account(each, every_part=parts)]
    status = show_figures(figures, result.to_dict(), notes, out, targets, require.junit)
    return NOT_MET if any(each.disagreements for each in result) else status


def figures_of(result: "Result") -> Iterator[Figure]:
    from treefall.api.solve import estimates_of

    return (Figure(result.event, *figure) for figure in estimates_of(result))


def _second_figures(result: "Result") -> Iterator[Figure]:
    for figure in figures_of(result.cross_check) if result.cross_check else ():
        yield figure._replace(event=result.event, measure=f"{figure.measure}, cross-check")


def _account(result: "Result", *, every_part: bool) -> Iterator[str]:
    """Say how the result was got."""
    yield f"{result.event}: {_work(result)}"
    yield from (_describe(part) for part in result.parts if every_part or part.truncated)
    if second := result.cross_check:
        yield f"cross-check: {_work(second)}"
        yield from (_describe(part) for part in second.parts if every_part)
        yield from (f"  {warning}" for warning in second.warnings if warning not in result.warnings)
    if result.disagreements:
        yield f"DISAGREE: the two methods contradict each other on {', '.join(result.disagreements)}"
    elif second and any(
        rounding.is_vague(each.estimate) for one in (result, second) for each in figures_of(one)
    ):
        yield "The two methods do not contradict each other, but some bounds are too wide to tell."
    elif second:
        yield "The two methods agree, to within their bounds and intervals."


def _work(result: "Result") -> str:
    runs = [part for part in result.parts if size_unit(part.solver) == "run"]
    solved = [part for part in result.parts if part not in runs]
    sampled = ""
    if runs and any(part.kind == "core" for part in solved):
        # The runs are of cores that are counted already.
        sampled = f", and then simulation ({counted(max(part.size for part in runs), 'run')}),"
    groups: dict[tuple[str, str], list[SolvedPart]] = {}
    for part in sorted(solved if sampled else result.parts, key=lambda part: part.kind == "core"):
        method = f" by {' and '.join(methods_in(part.solver))}"
        label = ("dynamic core", method) if part.kind == "core" else ("static module", "")
        groups.setdefault(label, []).append(part)
    counts = [
        f"{counted(sum(part.copies for part in parts), noun)}{method} "
        f"(largest: {counted(max(part.size for part in parts), size_unit(parts[0].solver))})"
        for (noun, method), parts in groups.items()
    ]
    return f"{' and '.join(counts) or 'solved'}{sampled} in {result.seconds:.2g} s"


def _describe(part: "SolvedPart") -> str:
    size = counted(part.size, size_unit(part.solver))
    facts = [counted(part.events, "event"), size, part.solver, f"{part.seconds:.2g} s"]
    if part.copies > 1:
        facts.append(f"used {part.copies:,} times")
    if part.truncated:
        facts.append("truncated")
    return f"  {part.kind} {part.name}: {', '.join(facts)}"
