import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_beside_a_data_folder_named_scenarios(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    work = tmp_path / "work"
    (work / "scenarios").mkdir(parents=True)
    script = (
        "import twin\n"
        "twin.save_case('tiny', 'scenarios/bakery.xlsx')\n"
        "print(twin.__file__, twin.run('scenarios/bakery.xlsx', episodes=20, out='out').before.plan.figures.cost)"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run([sys.executable, "-c", script], cwd=work, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == [str(tmp_path / "site" / "twin" / "__init__.py"), "910.0"], done.stderr
    assert "Hill Mill" in (work / "out" / "report.html").read_text()
