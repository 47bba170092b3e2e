"""Reads each report of `chalkvm test` back with outside parsers, and runs its Gradescope zip.

Usage: reports.py CHALKVM_BINARY
"""

import csv
import io
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl  # type: ignore[import-untyped]
import yaml
from tap.parser import Parser  # type: ignore[import-untyped]

CASES = ['=1+1 <b>&"', "two\nok 9 # TODO", "secret"]
ASSIGNMENT = "version = 1\nmachine = 'c-2013'\n" + "".join(
    f"[[case]]\nname = {json.dumps(name)}\ninput = '{number}'\nexpected = '{number}'\nhidden = {json.dumps(number == 3)}\n"
    for number, name in enumerate(CASES, 1)
)
AWKWARD = "<script>]]>\x1b[2J\x01&"
# In order of name. The first prints awkward text, and the second passes.
STUDENTS = {
    "<img src=x>\x1b[31m": "main() {" + "".join(f"outputc('{character}');" for character in AWKWARD) + "}",
    "@SUM(A1), 'é'": "main() { output(input()); }",
}
PASSES = [False] * 3 + [True] * 3


class Page(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.text = ""
        self.feed(source)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.add(tag)
        assert all(name != "src" and (name != "href" or str(value).startswith("#")) for name, value in attrs)

    def handle_data(self, data: str) -> None:
        self.text += data


def check_reports(chalkvm: str, folder: Path) -> None:
    def report(form: str) -> str:
        command = [chalkvm, "test", "lab.toml", "--submissions", "class", "--format", form]
        ran = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert ran.returncode == 1 and not {"\x1b", "\x01"} & set(ran.stdout) and "secret" not in ran.stdout, ran
        return ran.stdout

    assert "<img src=x>" in report("text")

    students = json.loads(report("json"))["submissions"]
    assert [student["name"] for student in students] == list(STUDENTS)
    assert [mark["verdict"] == "pass" for student in students for mark in student["marks"]] == PASSES

    cases = ElementTree.fromstring(report("junit")).findall(".//testcase")
    assert [case.find("failure") is None for case in cases] == PASSES
    assert cases[0].get("name") == CASES[0] and "<script>]]>" in cases[0].findtext("failure", "")

    tap = report("tap")
    tests = [line for line in Parser().parse_text(tap) if line.category == "test"]
    assert [test.ok for test in tests] == PASSES and not any(test.todo or test.skip for test in tests)
    assert "<script>]]>" in yaml.safe_load(tap.split("  ---\n")[1].split("  ...\n")[0])["detail"]

    rows = list(csv.reader(io.StringIO(report("csv"))))
    assert [[float(cell) for cell in row[1:]] for row in rows[1:]] == [[0, 3, 0, 0, 0], [3, 3, 1, 1, 1]]
    assert not any(cell.startswith(("=", "@", "+", "-")) for row in rows for cell in row)

    page = Page(report("html"))
    assert not page.tags & {"script", "img", "link"}
    assert all(words in page.text for words in (CASES[0], "<img src=x>", "<script>]]>"))


def check_workbook(chalkvm: str, folder: Path) -> None:
    names = ["00123", "=1+1", "Zoë <Núñez> & co", "1e5"]
    for number, name in enumerate(names):
        (folder / f"moodle/{name}_00{number}_assignsubmission_file").mkdir(parents=True)
        (folder / f"moodle/{name}_00{number}_assignsubmission_file/a.dism").write_text(f"mov 1 {number}\nptn 1\nhlt 0")
    cases = "".join(f"[[case]]\nname = '{number}'\nexpected = {number % 2}\npoints = 0.5\n" for number in range(30))
    (folder / "wide.toml").write_text("version = 2\n" + cases)
    subprocess.run([chalkvm, "test", "wide.toml", "--submissions", "moodle", "-o", "m.xlsx"], cwd=folder, check=False)
    sheet = openpyxl.load_workbook(folder / "m.xlsx").active
    headings, *rows = sheet.values
    assert headings == ("submission", "id", "late", "score", "max_score", "notes", *map(str, range(30)))
    expected = [(name, f"00{number}", None, 7.5 if number < 2 else 0, 15) for number, name in enumerate(names)]
    assert [row[:5] for row in rows] == sorted(expected) and rows[0][6:] == (0.5, 0) * 15
    assert all(cell.data_type == "s" for cell in sheet["A"])


def check_autograder(chalkvm: str, folder: Path) -> None:
    subprocess.run([chalkvm, "test", "lab.toml", "--gradescope-zip", "grader.zip"], cwd=folder, check=True)
    root = folder / "autograder"
    with zipfile.ZipFile(folder / "grader.zip") as archive:
        for entry in archive.infolist():
            Path(archive.extract(entry, root / "source")).chmod(entry.external_attr >> 16)
    subprocess.run([root / "source/setup.sh"], cwd=root, check=True)
    shutil.copy(root / "source/run_autograder", root)
    for name, score in zip(STUDENTS, (0, 3), strict=True):
        shutil.copytree(folder / "class" / name, root / "submission", dirs_exist_ok=True)
        subprocess.run([root / "run_autograder"], cwd=root, check=True)
        results = json.loads((root / "results/results.json").read_text())
        assert results["score"] == score == sum(test["score"] for test in results["tests"]), results
        assert [test["visibility"] for test in results["tests"]] == ["visible", "visible", "hidden"]


def main() -> None:
    chalkvm = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "lab.toml").write_text(ASSIGNMENT)
        for name, program in STUDENTS.items():
            (folder / "class" / name).mkdir(parents=True)
            (folder / "class" / name / "echo.c-").write_text(program)
        check_reports(chalkvm, folder)
        check_workbook(chalkvm, folder)
        check_autograder(chalkvm, folder)
    print("every report was read back, and the autograder ran")


if __name__ == "__main__":
    main()
