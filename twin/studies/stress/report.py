"""The report of a stress test."""

from twin.common.names import risk_name
from twin.common.text import count, number, round_money
from twin.report.blocks import Headline, Outline, Section
from twin.report.style import house_style
from twin.report.tables import Shelf, table
from twin.studies.plan.report import network_section
from twin.studies.stress.charts import exposure_chart, spend_chart
from twin.studies.stress.result import OWN_RISK, StressTest
from twin.studies.stress.sentences import stress_notes


@house_style()
def outline(result: StressTest, shelf: Shelf) -> Outline:
    sections = [
        stress_section(result, shelf),
        network_section(result.case, result.plan, shelf, notes=stress_notes(result)),
    ]
    return Outline("Stress test", _headlines(result), sections)


def stress_section(result: StressTest, shelf: Shelf) -> Section:
    ended = not any(each.censored for each in (*result.sites, *result.pairs))
    hidden = ("extra_cost", "exposure", "hidden", *["censored"] * ended)
    frame, own = shelf.frames.get(f"{shelf.prefix}sites"), None
    if frame is not None and not (listed := frame.dropna(subset="loses_sales")).empty:
        risks = [risk_name(result.case, {row["site"]}, row["outage_event"]) for row in listed.to_dict("records")]
        shown = listed.assign(risk=risks)[["risk", "outage_days", "loses_sales", "outage_re"]]
        own = table("own_risks", shown, result.case)
    return Section(
        "weakest",
        "Weakest sites",
        "The stress test asks what each site’s failure would lose, however unlikely it is. An outage that is shorter "
        "than the time to survive can still lose sales, since the gap in deliveries arrives later. So each site’s "
        "own risks are simulated too.",
        [
            exposure_chart(result),
            spend_chart(result),
            shelf.take("sites", (*hidden, *OWN_RISK), first=("site", "kind", "season", "date", "re", "lost_value")),
            own,
            shelf.take("pairs", hidden),
        ],
    )


def _headlines(result: StressTest) -> list[Headline]:
    hurt = [site for site in result.sites if site.re > 0]
    share = Headline("Sites whose failure loses sales", f"{len(hurt)} of {len(result.sites)}")
    if not hurt:
        return [share]
    worst = hurt[0]
    worth = f"Worth {round_money(worst.lost_value, result.case)}" * (worst.lost_value > 0)
    headlines = [
        Headline("Weakest site", worst.site, worst.kind, result.closure),
        Headline("Its loss", number(worst.re), "units", worth),
    ]
    if worst.survival_days is not None and worst.recovery_days is not None:
        back = "Still short at the end" if worst.censored else f"Time to recover: {count(worst.recovery_days, 'day')}"
        headlines.append(Headline("Its time to survive", number(worst.survival_days, 3), "days", back))
    return [*headlines, share]
