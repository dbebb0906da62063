"""The workbench as a person uses it, in Chromium."""

import json

import pytest

from report.browser import CHROMIUM
from support.processes import run, wait_for
from treefall.api.estimates import Confidence, Estimate
from treefall.views import rounding
from web.driving import CTRL, Page, Workbench

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

PUMPS = """\
# Two pumps.
treefall: 1
top: T
gates:
  T: {and: [A, B]}
events:
  A: {probability: 0.1}   # from the vendor
  B: {probability: 0.2}
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Page(tmp_path_factory.mktemp("profile"))
    started.resize(1366, 768)
    yield started
    started.close()


@pytest.fixture
def page(browser):
    yield browser
    assert browser.seen_faults() == []


def add(page, below, tool, name, rate=None):
    page.press(page.box(below))
    page.press(".toolbar button", tool)
    page.type(name)
    page.key("Enter")
    if rate:
        page.type(rate)
        page.key("Enter")


def test_hecs_is_built_from_nothing_saved_and_solved(bench, page):
    page.visit(bench, "built.yaml")
    page.fill("#time", "100")
    add(page, "System", "AND", "Processors")
    for slot, processor, spare_rate in [("Slot1", "A1", "1e-4"), ("Slot2", "A2", None)]:
        add(page, "Processors", "Spare", slot)
        add(page, slot, "Event", processor, "1e-4")
        add(page, slot, "Event", "A", spare_rate)
    add(page, "System", "Vote", "Memory")
    page.fill("input[name=atleast]", "3")
    page.shows(".box.faulty", "Memory")
    add(page, "System", "AND", "Buses")
    add(page, "System", "OR", "Interface")
    for gate, rates in {
        "Memory": {f"M{number}": "6e-5" for number in range(1, 6)},
        "Buses": {"Bus1": "1e-6", "Bus2": "1e-6"},
        "Interface": {"Operator": "1e-5", "Console": "5e-6", "Software": "3e-5"},
    }.items():
        for name, rate in rates.items():
            add(page, gate, "Event", name, rate)
    for loss, unit, modules in [("Loss1", "MIU1", ["M1", "M2"]), ("Loss2", "MIU2", ["M4", "M5"])]:
        add(page, "System", "FDEP", loss)
        add(page, loss, "Event", unit, "5e-5")
        for module in modules:
            add(page, loss, "Event", module)
    add(page, "System", "FDEP", "Loss3")
    add(page, "Loss3", "AND", "Both")
    for gate, name in [("Both", "MIU1"), ("Both", "MIU2"), ("Loss3", "M3")]:
        add(page, gate, "Event", name)
    page.figure_is("0.004693672")
    page.shows(".box[data-name=Interface] .figure", "0.00449")
    page.press(".top button", "Save")
    page.shows("#saved", "Saved")
    solved = json.loads(run("solve", bench.folder / "built.yaml", "--json").stdout)
    assert solved["unreliability"][0]["value"] == pytest.approx(0.004693672, rel=1e-7)


def test_paste_undo_moves_and_a_one_line_save(bench, page):
    (path := bench.folder / "pumps.yaml").write_text(PUMPS)
    page.visit(bench, path.name)
    page.figure_is("0.02")
    page.press("nav button", "Events")
    cells = json.dumps('Name\tProbability\tDescription\r\nB\t0.5\t"a ""b"""\r\n<img src=x>\t0.5\t\r\n')
    page.evaluate(f"""{{ const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", {cells});
        const paste = new ClipboardEvent("paste", {{clipboardData, bubbles: true}});
        document.activeElement.dispatchEvent(paste) }}""")
    page.figure_is("0.05")
    page.press("nav button", "Fault tree")
    page.drag(page.spot(page.box("<img src=x>")), page.spot(page.box("T")))
    page.figure_is("0.025")
    assert page.evaluate("document.querySelectorAll('main img, aside img').length") == 0
    page.key("c", CTRL)
    page.key("v", CTRL)
    page.figure_is("0.0125")
    page.key("Delete")
    page.figure_is("0.025")
    for key, figure in zip("zzzzyz", ["0.0125", "0.025", "0.05", "0.02", "0.05", "0.02"], strict=True):
        page.key(key, CTRL)
        page.figure_is(figure)
    page.shows("#saved", "Saved")
    page.press(page.box("A"))
    page.fill("input[name=probability]", "0.3")
    page.key("s", CTRL)
    page.shows(".toast", "Saved")
    assert path.read_text() == PUMPS.replace("0.1", "0.3")


def test_unsaved_work_survives_a_reload_and_a_killed_server(page, tmp_path):
    (path := tmp_path / "pumps.yaml").write_text(PUMPS)
    with Workbench(path) as first:
        page.visit(first)
        page.press(page.box("A"))
        page.fill("input[name=probability]", "0.4")
        page.figure_is("0.08")
        page.visit(first)
        page.figure_is("0.08")
    page.shows(".notice", "The server has stopped")
    with Workbench(path) as second:
        page.visit(second)
        page.figure_is("0.08")
        path.write_text(theirs := PUMPS.replace("0.2", "0.9"))
        page.key("s", CTRL)
        page.shows(".notice", "changed on disk")
        assert path.read_text() == theirs
        page.press(".notice button", "Load")
        page.figure_is("0.09")
        wait_for(lambda: list(tmp_path.iterdir()) == [path])


def test_what_if_cut_sets_and_steps(bench, page):
    page.visit(bench, "hecs.dft")
    page.fill("#time", "100")
    page.figure_is("0.004693672")
    page.press("nav button", "Cut sets")
    page.press(".outcome:not(.stale) td", "Bus1, Bus2")
    page.shows(".box.lit", "Bus1")
    page.press(page.box("Bus1"))
    page.figure_is("0.004793188")
    page.until(
        "[...document.querySelectorAll('.outcome:not(.stale) td')].some((td) => td.textContent == 'Bus2')"
    )
    page.press("nav button", "Step")
    page.press(page.box("A1"))
    page.shows(".box[data-name=Slot1]", "uses A")
    page.press(page.box("A2"))
    page.shows(".box.failed[data-name=Slot2]")
    page.press(page.box("MIU1"))
    page.shows(".box.failed[data-name=M2]")
    page.shows("#verdict", "No top event")
    page.press(page.box("M5"))
    page.shows("#verdict", "System has occurred")


def test_steps_through_a_mission(bench, page):
    page.visit(bench, "flight.yaml")
    page.press("nav button", "Step")
    page.press(".panel button", "Left")
    page.shows(".box.failed[data-name=Left]")
    page.shows("#verdict", "No top event")
    page.press(".panel button", "climb begins")
    page.shows("#phase", "climb")
    page.shows("#verdict", "mission has occurred")


def test_every_view_draws_every_kind_of_model(bench, page):
    for name in ("loss_of_cooling.yaml", "water_supply.yaml"):
        page.visit(bench, name)
        for tab in page.evaluate(
            "[...document.querySelectorAll('nav button')].map((tab) => tab.textContent)"
        ):
            page.press("nav button", tab)
            page.shows("nav [aria-selected=true]", tab)


def test_figures_are_written_as_on_the_command_line(bench, page):
    page.visit(bench, "hecs.dft")
    sampled = Estimate(0.123456, 0, 1, confidence=Confidence(0.1211, 0.1259, 0.99, 100))
    for estimate in (Estimate(0.25, 0.25, 0.25), Estimate(0.2, 0.11, 0.49), sampled):
        shown = page.evaluate(
            f"import('/static/widgets/numbers.js').then((m) => m.brief({json.dumps(estimate.to_dict())}))"
        )
        assert shown == rounding.brief(estimate)
    bounds = "import('/static/widgets/numbers.js').then((m) => m.range({lower: 0.19999, upper: 0.20001}, 3))"
    assert page.evaluate(bounds) == "0.199 to 0.201"
