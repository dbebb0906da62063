"""What an assessor gets: the title block, the verdicts and the printed pages."""

import io
import math
import re
from dataclasses import replace

import pytest
from lxml import html
from pypdf import PdfReader

import treefall
from report import models
from support.command_line import invoke
from support.paths import EXAMPLES, HECS

COVER = {"project": "Tank farm", "author": "Process safety", "revision": "B", "date": "2031-02-03"}
TRIP = EXAMPLES / "proof_tested_trip.yaml"


def read_pdf(content):
    """The text of each page, and the smallest size of any."""
    sizes = []

    def measure(text, page_matrix, text_matrix, font, size):
        if text.strip():
            sizes.append(size * math.hypot(*page_matrix[:2]) * math.hypot(*text_matrix[:2]))

    pages = [page.extract_text(visitor_text=measure) for page in PdfReader(io.BytesIO(content)).pages]
    return [" ".join(page.split()) for page in pages], min(sizes)


def headline(report):
    return html.fromstring(report.html).find_class("headline")[0].text_content()


def test_proof_tests_lead_with_pfd_avg_and_a_requirement_with_its_own_measure():
    assert headline(treefall.report(TRIP)).startswith("PFDavg of trip_fails over the mission")
    report = treefall.report(HECS, time=100, require=["mttf>=6000", "unreliability<0.005"])
    assert headline(report).startswith("Mean time to failure of System, in units of time5926.7")
    assert [verdict.met for verdict in report.requirements] == [False, True]


def test_a_requirement_with_no_figure_is_not_met():
    (verdict,) = treefall.report(
        treefall.loads("toplevel A; A lambda=1;"), time=1, require="mtbf>1"
    ).requirements
    assert not verdict.met


@pytest.mark.parametrize(("target", "status", "word"), [("1e-3", 0, "Met"), ("1e-4", 1, "NOT MET")])
def test_the_first_page_has_the_title_block_and_the_verdict(tmp_path, target, status, word):
    flags = [each for name, text in COVER.items() for each in (f"--{name}", text)]
    result = invoke("report", TRIP, "--require", f"pfd_avg<={target}", *flags, "-o", tmp_path / "trip.pdf")
    assert result.exit_code == status
    pages, smallest = read_pdf((tmp_path / "trip.pdf").read_bytes())
    assert all(text in pages[0] for text in (*COVER.values(), "Units", "Contents", f"{word} trip_fails"))
    assert all("Tank farm" in page and "Revision B, 2031-02-03" in page for page in pages)
    assert all(text in " ".join(pages) for text in ("Approved by", "Data sources"))
    assert smallest >= 8


def test_the_contents_give_the_page_of_each_section():
    pages, _ = read_pdf(treefall.report(HECS, time=100).pdf())
    contents = pages[0].partition("Contents")[2]
    for heading in ("5 Cut sets", "7 Fault tree", "9 Input data"):
        page = int(re.search(rf"{heading} ?(\d+)", contents)[1])
        assert heading in pages[page - 1].removesuffix(contents)


def test_every_sheet_is_printed_and_no_description_is_cut():
    model = models.routes(30)
    short, long = (" ".join(f"{word}{n}" for n in range(count)) for word, count in (("s", 30), ("l", 400)))
    described = {"Motor0": short, "Motor1": long}
    elements = tuple(replace(each, description=described.get(each.name, "")) for each in model.elements)
    pages, smallest = read_pdf(treefall.report(replace(model, elements=elements), time=10).pdf())
    text = " ".join(pages).rpartition("Method and record")[0]
    numbers = re.findall(r"Sheet (\d+) of (\d+)", text)
    assert [int(number) for number, _ in numbers] == list(range(1, int(numbers[0][1]) + 1))
    assert len(numbers) > 40
    assert short in text
    assert set(long.split()) <= set(text.split())
    assert smallest >= 8


def test_names_stay_text_on_paper():
    cover = {"project": '"; } </style><script>', "author": "<b>\u05d0"}
    report = treefall.report(models.hostile(), time=10, **cover)
    assert len(html.fromstring(report.html).findall(".//script")) == 1
    with pytest.warns(UserWarning, match="codes of letters"):
        text = " ".join(read_pdf(report.pdf())[0])
    assert all(name in text for name in (*models.HOSTILE[:5], cover["project"], "<b>\\u05d0"))


@pytest.mark.parametrize("example", ["loss_of_cooling.yaml", "disk_array.yaml", "fuzzy_interlock.yaml"])
def test_each_kind_of_picture_prints_legibly(example):
    pages, smallest = read_pdf(treefall.report(EXAMPLES / example).pdf())
    assert "too large to print" not in " ".join(pages)
    assert smallest >= 8


def test_units_and_sources_are_stated():
    model = treefall.loads("{treefall: 1, top: A, events: {A: {rate: 300 FIT, source: vendor sheet 4}}}")
    page = html.fromstring(treefall.report(model, time="1 y").html).text_content()
    stated = ("at time 8760 h", "Times are in hours", "failure, in hours", "vendor sheet 4", "--time 8760h")
    assert [text for text in stated if text not in page] == []
    assert "time 8760 h." in treefall.draw(model, time="1 y").svg
