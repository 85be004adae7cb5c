"""Tables as people save them give the clean table's result, or an error that names the cause."""

import csv
import io
import zipfile

import openpyxl
import pytest
from rig.program import STUDIES, public_file, turnwatch, turnwatch_json

NAMES = "speed_m_min feed_mm_rev depth_mm nose_radius_mm rake_deg force_ratio ra_um".split()
USUAL = ["Vc (m/min)", "f [mm/rev]", "ap", "Nose radius, mm", "Rake (°)", "Fy/Fz", "Ra (µm)"]
with open(STUDIES / "turning-rake.csv", newline="") as study:
    ROWS = [[row[name] for name in NAMES] for row in csv.DictReader(study)][::8]


def text(header=NAMES, rows=ROWS, separator=",", end="\n", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=end, **options).writerows([header, *rows])
    return out.getvalue()


def changed(change, columns=range(7)):
    return [[change(v) if i in columns else v for i, v in enumerate(row)] for row in ROWS]


def save(tmp_path, content):
    path = tmp_path / "cuts.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def results(path, *words):
    lines = turnwatch_json("predict", "--table", path, *words)
    return [line[key] for line in lines for key in ("ra_um", "measured_ra_um")]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    found = results(save(tmp_path_factory.mktemp("clean"), text()))
    assert found[:2] == pytest.approx([1.979, 1.7255], rel=1e-3)
    return pytest.approx(found, rel=1e-9)


COMMAS = changed(lambda v: v.replace(".", ","))
INCH = [0.3048, 25.4, 25.4, 25.4, 1, 1, 0.0254]
LAYOUTS = {
    "semicolons and decimal commas": text(rows=COMMAS, separator=";"),
    "quoted decimal commas": text(rows=COMMAS),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "blanks": text().replace(",", "   "),
    "old Mac line ends": text(end="\r"),
    "byte-order mark": text(USUAL).encode("utf-8-sig"),
    "Excel's Unicode text": text(USUAL, COMMAS, "\t", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": text(USUAL).encode("utf-16-be"),
    "Windows-1252": text(USUAL, separator=";").encode("cp1252"),
    "capitals": text([name.upper() for name in USUAL]),
    "titles": "Trial 7, lathe 2\nOperator:,A,Shift:,3\n\n" + text(end="\n,,,,,,\n"),
    "notes and totals": text() + "Mean,1,1,1,1,1,1\nMeasured after cooling\n",
    "header repeated": text(rows=ROWS[:4]) + text(rows=ROWS[4:]),
    "units row": text(
        ["Speed", "Feed", "Depth of cut ap", "r", "Rake angle", "Ratio", "Mean Ra"],
        [["m/min", "mm/rev", "mm", "mm", "deg", "-", "mm"]] + changed(lambda v: v + "e-3", [6]),
    ),
    "row of dashes": text(rows=[["-"] * 7] + ROWS),
    "units in cells": text(rows=changed(lambda v: v + " mm", [2, 3])),
    "inches": text(
        ["Speed (sfm)", "feed_ipr", "DOC [in]", 'Radius (")', "rake", "ratio", "Ra (µin)"],
        [[float(v) / scale for v, scale in zip(row, INCH)] for row in ROWS],
    ),
    "forces for their ratio": text(
        NAMES[:5] + ["Ff (N)", "Fc (kN)", "Ra"],
        [row[:5] + [float(row[5]) * 200, 0.2, row[6]] for row in ROWS],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_clean_result(layout, tmp_path, clean):
    assert results(save(tmp_path, LAYOUTS[layout])) == clean


def test_a_pipe_is_read(clean):
    lines = turnwatch_json("predict", "--table", "-", input=text())
    assert [line[key] for line in lines for key in ("ra_um", "measured_ra_um")] == clean


def workbook(tmp_path, rows):
    book = openpyxl.Workbook()
    book.active.append(["See the next sheet"])
    sheet = book.create_sheet("Cuts")
    for row in [["Trial 7"], [], [None, *USUAL], *([None, *row] for row in rows)]:
        sheet.append(row)
    book.save(tmp_path / "cuts.xlsx")
    return tmp_path / "cuts.xlsx"


def test_a_workbook_is_read_by_sheet(tmp_path, clean):
    path = workbook(tmp_path, changed(float, range(6)))
    assert results(path, "--sheet", "cuts") == clean
    assert turnwatch_json("predict", "--table", path, "--sheet", "Cuts")[0]["line"] == 4
    assert "--sheet" in turnwatch("evaluate", path, status=2).stderr
    assert "Sheet, Cuts" in turnwatch("evaluate", path, "--sheet", "x", status=2).stderr


def test_a_formula_with_no_saved_value_is_named(tmp_path):
    path = workbook(tmp_path, changed(float) + [ROWS[0][:6] + ["=1+1"]])
    assert "never calculated" in turnwatch("evaluate", path, "--sheet", "Cuts", status=2).stderr


def test_another_archive_is_no_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "cuts.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    assert "save the table as" in turnwatch("evaluate", tmp_path / "cuts.ods", status=2).stderr


FAULTS = {
    "cuts.csv: is empty": "",
    "has no rows of numbers": text(rows=[]),
    "has no header": text(ROWS[0]),
    "cuts.csv:2: the row has 12 cells and the header 7; if": text().replace(".", ","),
    "cuts.csv:12: the row has 6 cells": text(rows=ROWS + [ROWS[0][1:]]),
    "cuts.csv:12: 'ca. 2' in the column 'ra_um'": text(rows=ROWS + [ROWS[0][:6] + ["ca. 2"]]),
    "'1,250' in the column 'speed_m_min' could": text(rows=ROWS + [["1,250"] + ROWS[0][1:]]),
    "cuts.csv:12: a quotation mark": text() + '"250,0.1\n',
    "cuts.csv:12: ra_um cannot be 0": text(rows=ROWS + [ROWS[0][:6] + ["0"]]),
    "('Vc') and 2 ('Speed') could both be speed_m_min": text(["Vc", "Speed"] + NAMES[2:]),
    "is in 'furlongs'": text(["Speed (furlongs)"] + NAMES[1:]),
    "--column speed_m_min=HEADER": text(["Speed (rpm)"] + NAMES[1:]),
    "'d (mm)' cannot be both diameter_mm and depth_mm": text(
        ["rpm", NAMES[1], "d (mm)"] + NAMES[3:]
    ),
    "old .xls": b"\xd0\xcf\x11\xe0" + bytes(100),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(message, tmp_path):
    assert message in turnwatch("evaluate", save(tmp_path, FAULTS[message]), status=2).stderr


def test_columns_can_be_named_and_are_explained(tmp_path, clean):
    rows = [row[:5] + [float(row[5]) * 300, 300, row[6]] for row in ROWS]
    path = save(tmp_path, text(USUAL[:5] + ["Fz", "Fx", "Rugosidade"], rows))
    words = "--column fy_n=Fz --column fz_n=fx --column ra_um=8".split()
    assert results(path, *words) == clean
    notes = turnwatch("evaluate", path, *words).stderr
    assert "<- 'Fz', the feed force, taken to be in N" in notes
    assert "force_ratio is worked out from fy_n, fz_n" in notes


@pytest.mark.parametrize(
    "filters, rows",
    [
        (["insert=tnmg160408"], 14),
        (["speed_m_min=150.0", "speed_m_min=250"], 73),
        (["rake_deg!=11"], 33),
    ],
)
def test_filters(filters, rows):
    words = [word for each in filters for word in ("--where", each)]
    assert turnwatch_json("evaluate", STUDIES / "turning-rake.csv", *words)[0]["rows"] == rows


def test_rows_that_straddle_the_buffer_are_whole(tmp_path):
    [once] = turnwatch_json("evaluate", save(tmp_path, text()))
    long = text(rows=ROWS * 1500, end="\r\n").encode("utf-16")
    [often] = turnwatch_json("evaluate", save(tmp_path, long))
    assert (often["n"], often["accuracy"]) == (1500 * once["n"], pytest.approx(once["accuracy"]))


def test_a_published_table_with_its_own_axes():
    words = "--column fy_n=Fz --column fz_n=Fx nose_radius_mm=0.4 rake_deg=-6".split()
    lines = turnwatch_json(
        "predict", "--table", public_file("turning/h13-as-published.csv"), *words
    )
    assert len(lines) == 324
    first = [lines[0][key] for key in ("speed_m_min", "feed_mm_rev", "depth_mm", "force_ratio")]
    assert first == pytest.approx([350, 0.07, 0.25, 21.07 / 49.23])
