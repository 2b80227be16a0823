"""Turns the boards that can show the readings into causes, in words and in order."""

import math

import numpy as np

from ..presentation.display import shown
from ..variables import Floats
from .cause import LIKELY, Cause, Causes, next_measurement
from .example import BEFORE_THE_TIMER, CauseExample, plain_example
from .readings import MeterReadings
from .splitting import NO_DOUBT, best_measurement, expected_reading
from .weighing import Evidence
from .wording import behaviour_of, title_of

_SURE_OF_A_FAULT = 3.0
"""A fault must be so many times as probable as a board that works as designed, to come before it."""
_ORDINARY = ("as_designed", "full")
_DOUBT, _MOST_FREQUENT = 0.06, 0.06
"""The share of the faults' probability that does not go by the weights, and the frequency above which a cause gets no
more of it."""
_MOST_IF_ORDINARY = 0.045
"""No fault counts as more frequent than this while an ordinary charge comes first."""


def ranked(found: list[Evidence], readings: MeterReadings) -> Causes:
    """One cause for each kind of fault, or for each pair of kinds."""
    by_kind: dict[frozenset[str], list[Evidence]] = {}
    for evidence in sorted(found, key=lambda one: -one.weight):
        by_kind.setdefault(_kinds(evidence), []).append(evidence)
    groups = list(by_kind.values())
    probabilities = _probabilities(groups)
    ordinary = _ordinary_in_the_lead(groups, probabilities)
    if ordinary is not None:
        # A fault is called common for the questions that it has plainly caused, and this is none of those.
        probabilities = _probabilities(groups, most_frequent=_MOST_IF_ORDINARY)
    order = sorted(range(len(groups)), key=lambda place: (place != ordinary, -probabilities[place]))
    groups, probabilities = [groups[place] for place in order], probabilities[order]
    causes = Causes(
        _cause(variants, float(share), readings) for variants, share in zip(groups, probabilities, strict=True)
    )
    is_doubtful = bool(groups) and _leaves_a_reading_aside(groups[0][0], readings)
    if name := best_measurement(groups, probabilities, is_doubtful):
        expected = [expected_reading(variants, name) for variants in groups]
        causes.next_measurement = next_measurement(name, expected, causes)
    is_double = any(len(one.matcher.board.faults) > 1 for one in found)
    causes.verdict = _verdict(causes, is_double, is_doubtful)
    if is_doubtful:
        causes.verdict += " The first fits only if the ISET reading is left aside, so doubt it."
    return causes


def _leaves_a_reading_aside(evidence: Evidence, readings: MeterReadings) -> bool:
    """Only one that may be anything counts. One that must be small has passed that test."""
    if not any(fault.reads_anything for fault in evidence.matcher.board.faults):
        return False
    misses = readings.misses(evidence.runs.outputs[evidence.is_met])
    return bool((np.abs(misses[:, ~evidence.matcher.counts]) > 1).any(axis=1).all())


def _kinds(evidence: Evidence) -> frozenset[str]:
    """An ISET resistor that is so small that the chip takes it for a short is the same cause as a short."""
    kinds = {fault.kind for fault in evidence.matcher.board.faults}
    states = {evidence.runs.activities[row].state for row in np.flatnonzero(evidence.is_met)}
    if "r_iset_smaller" in kinds and states == {"iset_fault"}:
        return frozenset(kinds - {"r_iset_smaller"} | {"r_iset_short"})
    return frozenset(kinds)


def _probabilities(groups: list[list[Evidence]], most_frequent: float = math.inf) -> Floats:
    """The weights come from few runs. So a share goes to every fault that shows, by how common it is."""

    def weight(evidence: Evidence) -> float:
        board = evidence.matcher.board
        return evidence.weight * (1.0 if board.is_unchanged else min(most_frequent / board.frequency, 1.0))

    weights = np.array([sum(map(weight, variants)) for variants in groups])
    is_a_fault = np.array([not variants[0].matcher.board.is_unchanged for variants in groups], dtype=bool)
    frequencies = np.array([max(one.matcher.board.frequency * one.shows for one in variants) for variants in groups])
    frequencies = np.minimum(frequencies, min(most_frequent, _MOST_FREQUENT)) * is_a_fault
    if frequencies.any():
        shared = _DOUBT * weights[is_a_fault].sum() * frequencies / frequencies.sum()
        weights = np.where(is_a_fault, (1 - _DOUBT) * weights + shared, weights)
    return np.asarray(weights / weights.sum())


def _ordinary_in_the_lead(groups: list[list[Evidence]], probabilities: Floats) -> int | None:
    """The place of an ordinary charge, if that is to come first. It wins a close race, as it needs no change."""
    places = [place for place, variants in enumerate(groups) if variants[0].matcher.board.faults[0].kind in _ORDINARY]
    ordinary = max(places, key=lambda place: probabilities[place], default=None)
    if ordinary is None or _SURE_OF_A_FAULT * probabilities[ordinary] < probabilities.max():
        return None
    return ordinary


def _with_an_example(variants: list[Evidence], is_thorough: bool) -> tuple[Evidence, CauseExample]:
    """The likeliest variant whose readings last. One may meet them only for some milliseconds."""
    examples = []
    for evidence in variants:
        examples.append(plain_example(evidence, is_thorough))
        if examples[-1].has_settled:
            return evidence, examples[-1]
    return variants[0], examples[0]


def _cause(variants: list[Evidence], probability: float, readings: MeterReadings) -> Cause:
    evidence, example = _with_an_example(variants, is_thorough=probability >= LIKELY)
    faults = evidence.matcher.board.faults
    title = " ".join(title_of(fault, example) for fault in faults)
    is_hidden = not evidence.shows
    sentences = [title, "That does not show at present." if is_hidden else behaviour_of(example)]
    for fault in faults:
        if fault.unspecified and fault.leaves_aside(readings.values):
            sentences.append(f"The datasheets do not say what {fault.unspecified.when}, so that reading is left aside.")
    sentences += _remarks(evidence, example)
    sentences += dict.fromkeys(fault.advice for fault in faults if fault.advice)
    design, scenario, state = example.design, example.scenario, example.activity.state
    return Cause(example.changes, title, " ".join(sentences), design, scenario, probability, state, is_hidden)


def _remarks(evidence: Evidence, example: CauseExample) -> list[str]:
    """What is no change, and yet worth knowing."""
    remarks = []
    is_plain_charge = example.activity.limit in ("current", "voltage") and example.outputs["i_out"] > 0
    if example.is_endless:
        remarks.append(
            f"But as designed, this charge is not complete even {BEFORE_THE_TIMER / 3600:g} hours after plugging in. "
            "`check` says why, and what to change."
        )
    elif evidence.matcher.board.faults[0].kind == "as_designed" and not is_plain_charge:
        remarks.append("That follows from the design itself, and `check` says what to change.")
    expected = evidence.matcher.board.premises.value("temp_ambient")
    room = example.scenario.inputs.get("temp_ambient", expected)
    if "temp_ambient" not in example.changes and abs(room - expected) >= 1:
        remarks.append(f"This takes the room to be at {shown('temp_ambient', float(round(room)))}.")
    return remarks


def _verdict(causes: Causes, is_double: bool, is_doubtful: bool) -> str:
    if not causes:
        return (
            "No cause fits these readings: neither one fault, nor two at once. Check that each reading has its unit "
            "and its sign, and that all were taken while the board did the same. An LED that has failed reads as off. "
            "The chip may also be damaged or wrongly wired, which the twin does not model."
        )
    opening = ""
    if is_double:
        opening = "No single fault fits these readings, but two at once do. Check first that none was rounded. "
    if len(causes) == 1:
        return f"{opening}One cause fits."
    is_settled = causes.next_measurement is None or not causes[0].changes
    if causes[0].probability > NO_DOUBT and is_settled and not (is_doubtful or is_double):
        return (
            "The first cause is by far the likeliest. Rarer ones are listed too, since these readings "
            "cannot tell them apart from it."
        )
    count = f"{opening}{len(causes)} causes fit, and these readings cannot tell them apart."
    if causes.next_measurement is None:
        return f"{count} No other reading would tell the likeliest apart."
    return f"{count} The best explanation is first."
