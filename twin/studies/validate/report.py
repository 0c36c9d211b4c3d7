"""The report of a validation of resilience metrics."""

from twin.common.text import number
from twin.report.blocks import Headline, Outline, Points, Section
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import loss_unit, plain_name
from twin.studies.validate.charts import cause_chart, metric_chart, ranking_chart
from twin.studies.validate.study import Validation

MEANINGS = (
    "Published: the paper’s RE (its Eq. 9), which is backup volume and reserved capacity times their recovery times.",
    "Corrected: the planning model’s RE, which counts only what a lever adds to its normal volume, and lost sales too.",
    "Calibrated: the corrected RE, with the days that simulation taught in place of the recovery times.",
    "Zobel: a triangle from the episode’s deepest loss to its recovery. It is read off the simulated curve, so it "
    "describes a disruption afterwards and cannot guide a plan.",
    "Timed: the loss by the model that calibration plans with, which knows stock, lead times and each outage’s length.",
)


@house_style()
def outline(result: Validation, shelf: Shelf) -> Outline:
    headlines = [
        Headline(
            f"{plain_name(score.metric)}: error",
            number(score.error, 3),
            loss_unit(result.case),
            f"Bias: {number(score.bias, 3)}",
        )
        for score in result.metrics
    ]
    sections = [
        Section("meanings", "The metrics", "Each predicts the units that a disruption loses.", [Points(MEANINGS)]),
        Section("metrics", "Episode by episode", "", [metric_chart(result), shelf.take("metrics")]),
        Section("causes", "Causes of error", "", [cause_chart(result), shelf.take("causes")]),
        Section("front", "Plan by plan", "", [ranking_chart(result), shelf.take("front")]),
    ]
    return Outline("How well the metrics predict", headlines, sections)
