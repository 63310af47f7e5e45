"""A case as one page of HTML, for someone who will not run anything."""

import base64

import jinja2

from reprolib.advice import wording
from reprolib.advice.case import Case
from reprolib.advice.ranking import CLOSE
from reprolib.fitting.diagnostics import draw_data
from reprolib.plotting import AMBER, INK, page, panel
from reprolib.progress import working

MOST_NAMES = 12  # of the units that would have failed


@working("writing the report")
def report(case: Case) -> str:
    # The template escapes every value, so whatever the user's file holds stays text.
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("reprolib.advice", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    failed = list(case.replay.failed_units) if case.fit.gauge else []
    if len(failed) > MOST_NAMES:
        failed[MOST_NAMES:] = [f"and {len(failed) - MOST_NAMES:,} more"]
    study = case.study()
    return templates.get_template("report.html").render(
        case=case,
        title=case.sample.labels.get("title", ""),
        instructions=case.instructions,
        standing=wording.standing(case),
        savings=list(wording.savings(case)),
        ranking=wording.ranking(case),
        chosen=[plan is case.plan for plan in case.ranked].index(True) + 1,
        close=f"{CLOSE:.0%}",
        model=wording.model(case),
        picture=_encoded(_picture(case)),
        circular=wording.replaces_nothing(case) and case.replay.agrees,
        failed=failed,
        assumptions=list(wording.assumptions(case)),
        study=study,
        study_file=_encoded(study.encode()),
    )


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _picture(case: Case) -> bytes:
    """The data beside the fit, with the failure and the plan's first step."""
    figure, fit = page(height=2.9), case.fit
    axes = panel(figure, "", "")
    membership = fit.class_probabilities.to_numpy().T
    draw_data(axes, case.sample.data, fit.model, membership, fit.gauge, case.sample.labels)
    if case.terms.failure_reading is not None:
        axes.axhline(case.terms.failure_reading, color=INK, ls="-", lw=1.2, label="failure")
    kind, age = case.plan.first_action
    name = "first inspection" if kind == "inspect" else case.plan.policy.replacement_label
    if age < 3 * axes.get_xlim()[1]:  # a later one would squeeze the data out of sight
        axes.axvline(age, color=AMBER, ls="--", lw=1.6, label=name)
        axes.set_xlim(right=max(axes.get_xlim()[1], 1.05 * age))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    return figure._repr_png_()
