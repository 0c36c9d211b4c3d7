import ast
import os
import re
import subprocess
import sys
import tomllib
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
    assert (tmp_path / "site" / "twin" / "report" / "assets" / "land.json").exists()
    assert "Hill Mill" in (work / "out" / "report.html").read_text()


def test_every_dependency_is_imported_and_has_a_lowest_version():
    """`.ci/smoke` installs those versions and runs on them."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    sources = [path.read_bytes() for package in packages for path in (ROOT / package).rglob("*.py")]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    modules = [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    imported = {module.partition(".")[0] for module in modules}
    needs = project["project"]["dependencies"]
    assert [need for need in needs if not re.match(r"\w+>=", need) or need.partition(">=")[0] not in imported] == []
