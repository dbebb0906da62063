"""`treefall risk`."""

from itertools import chain
from typing import Annotated, Any

from typer import Option

from treefall.cli import options
from treefall.cli.figures import show_judged
from treefall.cli.requirements import RequireOptions
from treefall.cli.server_options import ServerOptions
from treefall.views import output, plant
from treefall.views.requirements import judge_frequency, parse_frequency


def risk(
    *,
    files: options.Files,
    end_state: options.EndState = None,
    classic: Annotated[
        bool, Option("--classic", help="Also give the usual figure: delete terms, truncation, min-cut bound.")
    ] = False,
    cutoff: Annotated[
        float | None,
        Option("--cutoff", metavar="F", help="Where --classic truncates. Default: as the files say."),
    ] = None,
    limit: Annotated[int, Option("--limit", metavar="N", min=0, help="Show N rows of each table.")] = 20,
    every: Annotated[bool, Option("--all", help="Show all rows. JSON and CSV always have them.")] = False,
    time: Annotated[
        list[str] | None, options.time_flag("When events are read. Default: the mission time.")
    ] = None,
    require: RequireOptions,
    model: options.ModelOptions,
    budget: options.BudgetOptions,
    server: ServerOptions,
    out: options.OutputOptions,
) -> int:
    """Quantify a plant: the frequency of each sequence, initiator, end state and group.

    --require takes "frequency<=1e-4" for the total, or any name in the tables, as in "core damage<=1e-5".
    """
    require.check()
    targets = [parse_frequency(text) for text in require.require or ()]
    settings: dict[str, Any] = model.settings() | budget.settings() | {"time": options.one_time(time)}
    with output.progress("quantifying"), server.connect() as client:
        result = client.risk(files, end_state=end_state, classic=classic, cutoff=cutoff, **settings)
    judgements = [judge_frequency(target, result) for target in targets]
    view = plant.risk_view(result, None if every else limit)
    spaced = view._replace(lines=chain(view.lines, [""] * bool(judgements)))
    return show_judged(spaced, judgements, out, require.junit)
