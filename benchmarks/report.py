"""The size of the largest public chain's report, and the time that Chromium takes to open it.

python -m benchmarks.report

It needs the public cases in ../shared. Times are the CPU time of the page's main thread, so a busy machine hardly
changes them.
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import twin

CASE = Path(__file__).absolute().parents[2] / "shared/cases/public/chain-38"
OUTAGE = [{"site": "Part_0001", "severity": 1, "duration_days": 60}]


def opening(html: str) -> tuple[float, float]:
    """Seconds to load and draw the page, and then to find a site."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (file := Path(folder, "report.html")).write_text(html, "utf-8")
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy() -> float:
            page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        page.goto(file.as_uri(), timeout=0)
        opened = busy()
        page.get_by_label("Find a site").first.fill("Retail_0100")
        return opened, busy() - opened


def main() -> None:
    plan = twin.plan(CASE, model="paper", workers=1)
    replayed = twin.simulate(CASE, plan, events=OUTAGE, episodes=2, response="hold", workers=1)
    for name, result in (("plan", plan), ("simulation with a replay", replayed)):
        opens, finds = opening(html := result.to_html())
        print(f"{name}: {len(html.encode()) / 1e6:.1f} MB, opens in {opens:.1f} s, finds a site in {finds:.2f} s")


if __name__ == "__main__":
    main()
