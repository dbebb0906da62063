"""Open-PSA's alignments, DFTCalc's habits, and the report."""

import pytest

import treefall
from support.estimates import assert_holds
from support.paths import EXAMPLES

ALIGNED = """<opsa-mef><define-fault-tree name="F">
<define-gate name="T"><and><basic-event name="A"/>
<or><basic-event name="B"/><house-event name="Out"/></or></and></define-gate>
<define-house-event name="Out"/>
<define-basic-event name="A"><parameter name="p"/></define-basic-event>
<define-basic-event name="B"><float value="0.2"/></define-basic-event>
<define-parameter name="p"><float value="0.1"/></define-parameter></define-fault-tree>
<define-alignment name="Year"><define-phase name="Running" time-fraction="0.75"/>
<define-phase name="Overhaul" time-fraction="0.25">
<set-house-event name="Out"><constant value="true"/></set-house-event>
<set-parameter name="p"><float value="0.3"/></set-parameter></define-phase></define-alignment></opsa-mef>"""


def test_an_alignment_weighs_its_phases():
    model = treefall.loads(ALIGNED)
    assert_holds(treefall.solve(model).unreliability[0], 0.75 * 0.1 * 0.2 + 0.25 * 0.3)
    assert_holds(treefall.solve(model, assume={"Year.Overhaul": "failed"}).unreliability[0], 0.3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.75", "0.5", "add up to 0.75"),
        ("0.75", "x", "above 0"),
        ('event name="Out"><c', 'event name="B"><c', '"B"'),
    ],
)
def test_a_bad_alignment_is_refused(old, new, cause):
    with pytest.raises(treefall.ModelError, match=cause):
        treefall.loads(ALIGNED.replace(old, new))


def test_dftcalc_counts_the_inputs_that_a_vote_has():
    model = treefall.loads("toplevel T; T 2of4 A B; A lambda=1 interval=1; B lambda=1;")
    result = treefall.solve(model, mttf=True)
    assert_holds(result.mttf, 1.5)
    assert any("2of4" in warning for warning in result.warnings)


def test_the_report_shows_the_phases():
    assert "Failed by the end of climb" in treefall.report(EXAMPLES / "flight.yaml").html


@pytest.mark.parametrize(
    ("rate", "inspections", "recorded"),
    [(1, "I insp3 A B C;", 0.9754975012608097), (0.1, "I insp3 B; J insp2 C;", 0.08394885430549349)],
)
def test_dftcalcs_recorded_results_for_inspections_by_the_calendar(rate, inspections, recorded):
    events = "".join(f"{name} lambda={rate} interval=1;" for name in "BC")
    model = treefall.loads(f"toplevel A; A and B C; {inspections} {events}")
    assert treefall.solve(model, times=[5]).unreliability[0].value == pytest.approx(recorded, rel=1e-12)
