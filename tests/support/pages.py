"""Runs the examples on a page of the manual, in the working folder. Shared by the tests and `make docs`."""

import io
import re
import runpy
import shlex
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import bq2404x as bq
import pandas as pd
import yaml
from bq2404x.cli import run

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh|console|toml|yaml)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# What runs these tests, and tools that do not install from a registry.
NOT_RUN = ("make", "pip", "OMSimulator", "omc")


def lay_out_a_users_folder():
    shutil.copytree(ROOT / "examples", "examples")
    Path("load.csv").write_text("Time (s),Current (mA)\n0,0.2\n20,12\n20.5,0.2\n")
    rows = bq.simulate(bq.Design(), duration="3h", soc=0, dt=20, v_source=[(0, 0), (300, 5)])
    log = pd.DataFrame({"t (s)": rows["time"], "I (A)": rows["i_battery"], "U (V)": rows["v_cell"]})
    log.to_csv("log.csv", index=False)


def _run_line(line):
    program, *arguments = shlex.split(line, comments=True)
    if program == "python":
        runpy.run_path(*arguments)
    elif program == "fmpy":
        import fmpy.cli

        with patch("plotly.graph_objects.Figure.show") as show, patch.object(sys, "argv", [program, *arguments]):
            fmpy.cli.main()
        show.assert_called_once()
    elif program not in NOT_RUN:
        assert (program, run(arguments)) == ("bq2404x", int("# exits with 1" in line)), line


def _printed(line):
    program, *arguments = shlex.split(line.removeprefix("$ "))
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()):
        status = run(arguments)
    assert (program, status) == ("bq2404x", int("\nFails" in output.getvalue())), line
    return f"{line}\n{output.getvalue()}"


def run_examples(text):
    """Returns the page with each console block holding what its command has just printed."""
    names = {}

    def run_block(match):
        language, code = match.groups()
        if language == "console":
            return f"```console\n{_printed(code.splitlines()[0])}```"
        if language == "python":
            exec(code, names)
        elif language == "toml":
            named = re.match(r"# (\S+\.toml)", code)
            Path(named[1] if named else "page.toml").write_text(code, encoding="utf-8")
            assert named or bq.simulate(*bq.load("page.toml")).summary.state == "done"
        elif language == "yaml":
            for step in (step for job in yaml.safe_load(code).values() for step in job["steps"] if "run" in step):
                _run_line(step["run"])
        else:
            for line in code.splitlines():
                _run_line(line)
        return match[0]

    return BLOCK.sub(run_block, text)
