"""Whether a board will work, and what to change."""

from collections.abc import Callable, Iterator

from ..design import Design, check_design
from ..scenario import Scenario, check_scenario
from . import charging, ratings, thermistor
from .case import Case
from .finding import Finding, Findings, Fix, default_scenario
from .remedies import Ladder, Problem, span
from .thinning import thinned

__all__ = ["Finding", "Findings", "Fix", "check"]

Rule = Callable[[Case], Iterator[Problem]]

# A rule's name is its findings' code.
RULES: tuple[Rule, ...] = (
    ratings.input_voltage,
    ratings.cell_voltage,
    ratings.c_rate,
    ratings.out_of_range,
    thermistor.ts_open,
    charging.plating,
    charging.no_termination,
    charging.timer,
    charging.usb_limit,
    charging.weak_source,
    charging.wire_resistance,
    charging.early_termination,
    charging.thermal,
    thermistor.ts_window,
)


def check(design: Design, scenario: Scenario | None = None) -> Findings:
    """Findings on a design, each with the figures, the cause and a fix that the model has tried.

    It simulates the first charge, past the scenario's end if need be, for a typical part and for
    parts at the datasheet's limits. Without a scenario it assumes a charge from empty at 5 V and 25 °C.
    """
    check_design(design)
    notes = []
    if scenario is None:
        scenario = default_scenario()
        notes.append(
            "No scenario was given, so this assumes a charge from empty at 5 V and 25 °C, with no load."
        )
    check_scenario(scenario)
    scenario, replaced = thinned(scenario)
    if replaced:
        notes.append(
            f"{' and '.join(replaced)} changes too often to follow here, so its mean was used; for a load, "
            "termination was judged by its quietest 29 ms. bq.simulate follows every change."
        )
    case = Case(design, scenario)
    problems = [(rule, problem) for rule in RULES for problem in rule(case)]
    findings = [_finding(case, rule, problem) for rule, problem in problems]
    run = case.run()
    if run.t_finished is None and all(finding.severity == "note" for finding in findings):
        how = "oscillates" if run.oscillates else f"is in the state {run.result.summary.state}"
        message = (
            f"A typical part does not finish this charge: after {span(run.result['time'][-1])} it {how}."
        )
        findings.append(Finding("unfinished", "warning", f"{message} See bq.simulate(...).plot() for why."))
    return Findings([*findings, *(Finding("scenario", "note", note) for note in notes)])


def _finding(case: Case, rule: Rule, problem: Problem) -> Finding:
    fixes: list[tuple[Fix, Case]] = []
    for ladder in problem.ladders:
        if len(fixes) < 2 and (found := _first_that_clears(case, rule, problem, ladder)):
            fixes.append(found)
    # A fix that would endanger the cell is offered only where there is no other.
    safe = [(fix, fixed) for fix, fixed in fixes if _dangers(fixed) <= _dangers(case)]
    fixes = safe or fixes
    is_the_cause = case.run().never_finishes and any(fixed.run().t_finished is not None for _, fixed in fixes)
    message = problem.cause
    if fixes:
        message += f" To fix it, {', or '.join(fix.text for fix, _ in fixes)}."
        message += "" if safe else " That needs a cell rated for it."
    elif problem.severity != "note":
        message += " No single change that was tried clears this; mend the other findings first."
    severity = problem.severity or ("error" if is_the_cause else "warning")
    return Finding(rule.__name__, severity, message, fixes[0][0] if fixes else None)


def _dangers(case: Case) -> int:
    return sum(1 for rule in (ratings.c_rate, ratings.cell_voltage) for _ in rule(case))


def _first_that_clears(case: Case, rule: Rule, problem: Problem, ladder: Ladder) -> tuple[Fix, Case] | None:
    """Gallops up the ladder to a rung that works, then bisects back to the first."""

    def attempt(rung: int) -> tuple[Fix, Case] | None:
        fixed = case.after(ladder[rung])
        remains = any(other.subject == problem.subject and other.severity != "note" for other in rule(fixed))
        # Stopping the charge altogether would silence most rules too.
        spoils = not remains and fixed.run().never_finishes and not case.run().never_finishes
        return None if remains or spoils else (ladder[rung], fixed)

    failed, rung, found = -1, 0, None
    while failed < len(ladder) - 1 and (found := attempt(rung)) is None:
        failed, rung = rung, min(rung + 1 + min(rung, 7), len(ladder) - 1)
    while found is not None and rung - failed > 1:
        middle = (failed + rung) // 2
        milder = attempt(middle)
        failed, rung, found = (middle, rung, found) if milder is None else (failed, middle, milder)
    return found
