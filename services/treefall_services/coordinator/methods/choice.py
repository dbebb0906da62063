"""The methods, and which of them a task goes to. One that declines or stalls hands over to the next."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.methods.chain import MarkovChains, has_small_chain
from treefall_services.coordinator.methods.closed_forms import ClosedForms
from treefall_services.coordinator.methods.conditioning import Conditioning
from treefall_services.coordinator.methods.envelopes import Envelopes
from treefall_services.coordinator.methods.frequency_bound import FrequencyBound
from treefall_services.coordinator.methods.method import Declined, Ledger, Method, Resources, Result, Steps
from treefall_services.coordinator.methods.overhaul import Overhaul
from treefall_services.coordinator.methods.quadrature import Quadrature
from treefall_services.coordinator.methods.renewal import Renewal
from treefall_services.coordinator.methods.static_top import StaticTop
from treefall_services.coordinator.methods.unbounded import LeftToSimulation
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.parts.kinds import ORDER_SENSITIVE, RESTRICTIONS, Kind
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Answer, Task

CLOSED_FORMS, CHAINS, OVERHAUL = ClosedForms(), MarkovChains(), Overhaul()
INTEGRALS = StaticTop(), Quadrature(), Conditioning()
# For a schedule that no chain can hold.
BEYOND_CHAINS = Renewal(), OVERHAUL, LeftToSimulation()
BOUNDS = Envelopes(), FrequencyBound()

# What `--method` allows. Simulation guarantees nothing, and is asked apart from these.
FORCED: dict[str, Sequence[Method]] = {
    "markov": (CHAINS,),
    "quadrature": INTEGRALS[:2],
    "conditioning": INTEGRALS,
    "renewal": BEYOND_CHAINS[:2],
    "envelopes": BOUNDS[:1],
    "frequency": BOUNDS[1:],
    "simulation": (),
}


def methods_for(task: Task, budget: Budget) -> Sequence[Method]:
    """In the order in which they are tried."""
    part, question, effort = task
    if budget.all_orders and order_can_matter(part):
        return (CHAINS,)
    if budget.method and not (effort.nested and budget.method == "renewal"):
        return (CLOSED_FORMS, *FORCED[budget.method])
    if part.schedule:
        if CHAINS.declines(task):
            return (CHAINS, *BEYOND_CHAINS)
        return (CHAINS,) if has_small_chain(part) or budget.caps_chain else (OVERHAUL, CHAINS)
    if effort.nested:
        return (CLOSED_FORMS, *INTEGRALS, *([CHAINS] if question.is_plain and part.is_plain else []))
    if not effort.thorough or budget.caps_chain:
        return (CLOSED_FORMS, CHAINS, *(INTEGRALS if CHAINS.declines(task) else ()), *BOUNDS)
    return (CLOSED_FORMS, *INTEGRALS, *([CHAINS] if effort.states else []), *BOUNDS)


def order_can_matter(part: Part) -> bool:
    """Whether it has dependents that could race. Only the chain can follow every order of them."""
    dependents = sum(len(part.nodes[link].targets) for link in part.of_kind(Kind.DEPENDENCY))
    return dependents > 1 and bool(part.of_kind(*ORDER_SENSITIVE, *RESTRICTIONS))


def run(steps: Steps[Result], resources: Resources) -> Result:
    """The worklist: answers the tasks that `steps` yields, and those that their methods yield in turn."""
    stack: list[Steps[object]] = [steps]
    reply: object = None
    while True:
        try:
            needed = stack[-1].throw(reply) if isinstance(reply, Declined) else stack[-1].send(reply)  # type: ignore[arg-type]
        except StopIteration as end:
            reply = end.value
        except Declined as refusal:
            reply = refusal
        else:
            stack.append(_answer_all(needed, resources))
            reply = None
            continue
        stack.pop()
        if not stack and isinstance(reply, Declined):
            raise reply
        if not stack:
            return reply  # type: ignore[return-value]


def _answer_all(tasks: Sequence[Task], resources: Resources) -> Steps[list[Answer]]:
    """For sub-parts, each of which takes the first method that gets through."""
    answers = []
    for task in (each._replace(effort=each.effort._replace(nested=True)) for each in tasks):
        objection = refused = None
        for method in methods_for(task, resources.budget):
            try:
                if problem := method.declines(task):
                    objection = problem
                    continue
                solved = method.solve([task], resources)
                (answer,) = solved if isinstance(solved, list) else (yield from solved)
                break
            except Declined as refusal:
                refused = refusal.problem
        else:
            raise Declined(refused or objection or task.part.origin.problem("no method takes it"))
        if resources.ledger and method is not CLOSED_FORMS:
            resources.ledger.methods[answer.method] = None
            resources.ledger.refinable |= answer.refinable
        answers.append(answer)
    return answers


def best_answers(tasks: dict[int, Task], resources: Resources) -> Iterator[tuple[int, Answer]]:
    """Answers to the tasks, each better than the one before it for the same task.

    Raises `ModelError` for a task that no method takes.
    """
    queues = {key: list(methods_for(task, resources.budget)) for key, task in tasks.items()}
    best: dict[int, Answer] = {}
    # The chain's objection tells what to change in the model; else the last, or what the work ran into.
    objections: dict[int, Problem] = {}
    causes: dict[int, Problem] = {}
    while queues:
        shares: dict[Method, dict[int, Task]] = {}
        for key, queue in queues.items():
            if problem := (method := queue.pop(0)).declines(tasks[key]):
                (causes if method is CHAINS else objections)[key] = problem
            else:
                shares.setdefault(method, {})[key] = tasks[key]
        for method, share in shares.items():
            for key, found in _solve(method, share, resources):
                if isinstance(found, Problem):
                    causes.setdefault(key, found)
                    continue
                effort = share[key].effort
                best[key] = found.with_bounds_of(best[key]) if key in best else found
                yield key, best[key]
                if (
                    not effort.thorough
                    or share[key].part.schedule
                    or found.is_tight(8 * effort.tolerance, share[key].question.negligible)
                ):
                    queues[key].clear()
        for key in [key for key, queue in queues.items() if not queue]:
            del queues[key]
            if key not in best and tasks[key].effort.states and resources.budget.method != "simulation":
                raise ModelError(causes.get(key) or objections[key])


def _solve(
    method: Method, tasks: dict[int, Task], resources: Resources
) -> Iterator[tuple[int, Answer | Problem]]:
    if method in (CLOSED_FORMS, CHAINS):
        answers = method.solve([*tasks.values()], resources)
        assert isinstance(answers, list)
        yield from zip(tasks, answers, strict=True)
        return
    for key, task in tasks.items():
        # Rounds of tightening repeat the question with more states, which seldom concern these methods.
        asked, found = task.part.memo.get((method, task.effort.tolerance), (None, None))
        if not asked or not asked.repeats(task.question) or (isinstance(found, Answer) and found.refinable):
            found = _solve_alone(method, task, resources)
            task.part.memo[method, task.effort.tolerance] = task.question, found
        yield key, found


def _solve_alone(method: Method, task: Task, resources: Resources) -> Answer | Problem:
    started, ledger = time.perf_counter(), task.part.memo.setdefault((Ledger, task.effort), Ledger())
    ledger.nodes, resources = 0, resources._replace(ledger=ledger)
    try:
        solved = method.solve([task], resources)
        (answer,) = solved if isinstance(solved, list) else run(solved, resources)
    except Declined as refusal:
        return refusal.problem
    if method in (*INTEGRALS, OVERHAUL):
        names = [name for name in {answer.method: None} | ledger.methods if name != INTEGRALS[0].name]
        truncated = not answer.is_tight(8 * task.effort.tolerance, task.question.negligible)
        answer = replace(answer, method=", ".join(names) or answer.method, size=ledger.nodes)
        answer = replace(answer, truncated=truncated, refinable=truncated and ledger.refinable)
    return replace(answer, seconds=time.perf_counter() - started)
