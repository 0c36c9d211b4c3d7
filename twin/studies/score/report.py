"""The report of supplier scoring."""

from collections import Counter

from twin.report.blocks import Headline, Outline, Section
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.studies.score.charts import cluster_chart
from twin.studies.score.study import ROLE_WORDS, Scores


@house_style()
def outline(result: Scores, shelf: Shelf) -> Outline:
    roles = Counter(rated.role for rated in result.suppliers)
    headlines = [Headline(word, str(roles[role]), f"of {roles.total()} suppliers") for role, word in ROLE_WORDS.items()]
    return Outline("Supplier roles and scores", headlines, [supplier_section(result, shelf)])


def supplier_section(result: Scores, shelf: Shelf) -> Section:
    lead = (
        "Ratings decide which suppliers a plan may use as primary or backup. Their scores count towards sustainability."
    )
    return Section("suppliers", "Suppliers", lead, [cluster_chart(result), shelf.take("suppliers")])
