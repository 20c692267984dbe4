"""The examples of the manual's page on comparing, in their order."""

import re
import shlex
import shutil
from pathlib import Path

from tests.analysis.walks import command

PAGE = Path(__file__).parents[2] / "docs" / "comparing.md"


def test_every_example_runs(files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for original, name in zip(files, ("walk.mp4", "walk.csv"), strict=True):
        shutil.copy(original, name)
    blocks = re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    for language, text in blocks:
        if language == "toml":
            Path("sessions/study.toml").write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for line in text.splitlines():
                command(*shlex.split(line)[1:])
    report = Path("sessions/study/report.html").read_bytes()
    assert report == Path("sessions/study/snapshot/study/report.html").read_bytes()
    assert re.search(r"P01 .*video-zeni", capsys.readouterr().out)
