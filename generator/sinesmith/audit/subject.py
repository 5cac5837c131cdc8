"""A function that has been recognised and measured, and so may be challenged."""

from dataclasses import dataclass

import numpy as np

from sinesmith.audit import sampling
from sinesmith.audit.duties import Duties, duties_of
from sinesmith.audit.figures import Figures, figures_of
from sinesmith.audit.findings import findings_of
from sinesmith.audit.firmware import Firmware
from sinesmith.audit.meaning import Meaning
from sinesmith.audit.sandbox import Results, sandbox_of
from sinesmith.audit.signatures import Function
from sinesmith.audit.survey import Survey, surveyed

_FEWEST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Subject:
    survey: Survey
    duties: Duties
    figures: Figures
    findings: tuple[str, ...]
    for_non_numbers: Results  # see `sampling.non_numbers`
    max_error: str | None = None  # that its user allows, in place of its own

    @property
    def function(self) -> Function:
        return self.survey.function

    @property
    def passes_nan(self) -> bool:
        odd = self.for_non_numbers
        return bool(len(odd.values) and np.isnan(odd.values[0]).all() and 0 not in odd.failures)

    @property
    def meaning(self) -> Meaning:
        return self.survey.meaning


def _doubt(survey: Survey) -> str:
    """What the wider look has against the meaning."""
    errors, word = survey.errors[survey.sound], survey.meaning.word
    if survey.usual_share > 0.15 or len(errors) < 2:
        return f"it is like {word} for only some of its inputs; give its formula with --as"
    if survey.grain and np.ptp(survey.got[survey.sound]) < _FEWEST_STEPS and errors.max() > 1:
        return f"it is rather like {word}, but its results have too few digits to be sure"
    return ""


def subject_of(
    firmware: Firmware, function: Function, meaning: Meaning, is_guess: bool, max_error: str | None
) -> Subject | str:
    """Or why it is none."""
    sandbox = sandbox_of(firmware)
    survey = surveyed(sandbox, function, meaning)
    if (doubt := _doubt(survey)) and (is_guess or not survey.sound.any()):
        return doubt
    figures = figures_of(survey, survey.got, firmware, function)
    odd = sandbox.results(function, sampling.non_numbers(function, meaning))
    odd = Results(odd.values[:, meaning.columns], odd.failures)
    findings = tuple(findings_of(survey, sandbox, figures))
    return Subject(survey, duties_of(survey), figures, findings, odd, max_error)
