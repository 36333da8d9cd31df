"""The ordinary ways of saving a table give the same draws as the clean file."""

import csv
import gzip
import io
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from harness import DATA, FAITHFUL, GALAXIES

RUN = ("--seed", 1, "--chains", 1, "--warmup", 5, "--draws", 5)


def text(change, encoding="utf-8"):
    return lambda table: change(table.to_csv(index=False)).encode(encoding)


def by_pandas(**options):
    return lambda table: table.to_csv(**{"index": False, **options}).encode()


def written(write):
    def save(table):
        buffer = io.BytesIO()
        write(table, buffer)
        return buffer.getvalue()

    return save


def with_cover(table, file):
    book = openpyxl.Workbook()
    book.active.append(["Exported for the seminar"])
    sheet = book.create_sheet("Data")
    for row in (["Measurements of 1986"], [], table.columns, *table.values.tolist()):
        sheet.append(list(row))
    book.save(file)


def old_excel(table, file):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate((table.columns, *table.values.tolist())):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(file)


def after_line(number, extra):
    def insert(content):
        lines = content.splitlines(keepends=True)
        width = lines[0].count(",")
        return "".join([*lines[:number], extra(width), *lines[number:]])

    return text(insert)


def as_text(table, **options):
    return table.applymap(lambda x: f"{x:,g}".translate(str.maketrans(options)))


WAYS = {
    "byte-order mark and CRLF": text(lambda s: s.replace("\n", "\r\n"), "utf-8-sig"),
    "Unicode text": text(lambda s: s.replace(",", "\t"), "utf-16"),
    "Windows-1252": text(lambda s: "Données d’été\n\n" + s, "cp1252"),
    "CR": text(lambda s: s.replace("\n", "\r")),
    "no last line end": text(str.rstrip),
    "spaces and capitals": text(lambda s: " " + s.upper().replace(",", " , ")),
    "title": text(lambda s: "Table 1: the 1986 survey\n" + s),
    "double spacing": text(lambda s: s.replace("\n", "\n\n")),
    "empty row": after_line(9, lambda width: "," * width + "\n"),
    "row of NA": after_line(9, lambda width: "NA," * width + "NaN\n"),
    "tabs": by_pandas(sep="\t"),
    "no header": by_pandas(header=False),
    "index": by_pandas(index=True),
    "index and no header": by_pandas(index=True, header=False),
    "all quoted": by_pandas(quoting=csv.QUOTE_ALL),
    "decimal commas": lambda t: by_pandas(sep=";", decimal=",")(t.astype(float)),
    "thousands": lambda t: by_pandas()(as_text(t)),
    "thousands by spaces": lambda t: by_pandas()(as_text(t, **{",": "\u00a0"})),
    "names of rows": lambda t: by_pandas()(t.assign(name="no. " + t.index.map(str))),
    "printed": lambda t: t.to_string().encode(),
    "savetxt": written(lambda t, file: np.savetxt(file, t, header=" ".join(t))),
    "gzip": lambda t: gzip.compress(by_pandas()(t)),
    "xlsx": written(lambda t, file: t.to_excel(file)),
    "xlsx with a cover": written(with_cover),
    "xlsx of text": written(
        lambda t, file: as_text(t, **{",": " ", ".": ","}).to_excel(file, index=False)
    ),
    "xls": written(old_excel),
}


def draws(cli, *arguments, **options):
    return cli("draws", cli.fit(*arguments, *RUN, **options))


@pytest.fixture(scope="module", params=[GALAXIES, FAITHFUL], ids=lambda p: p.stem)
def clean(request, cli):
    return request.param, draws(cli, request.param)


@pytest.mark.release_only
@pytest.mark.parametrize("way", WAYS)
def test_saved_another_way(cli, clean, way, tmp_path):
    source, expected = clean
    (tmp_path / "saved").write_bytes(WAYS[way](pd.read_csv(source)))
    assert draws(cli, "saved") == expected


@pytest.mark.release_only
def test_saved_by_r(cli, clean, tmp_path):
    source, expected = clean
    script = """d <- read.csv(commandArgs(TRUE))
        write.csv(d, "a.txt"); write.csv2(d, "b.txt"); write.table(d, "c.txt")
        write.table(d, "d.txt", quote = FALSE, sep = "\t")
        write.table(d, "e.txt", col.names = FALSE)"""
    subprocess.run(["Rscript", "-e", script.replace("\t", "\\t"), source], check=True)
    for name in "abcde":
        assert draws(cli, f"{name}.txt") == expected, name


def test_standard_input(cli, clean):
    source, expected = clean
    assert draws(cli, "-", input=source.read_text()) == expected


def test_a_changed_value_changes_the_draws(cli, clean):
    source, expected = clean
    assert draws(cli, "-", input=source.read_text().replace("9", "8", 1)) != expected


def test_an_ambiguous_mark_is_settled_by_the_flag_that_the_error_names(cli):
    grouped = "velocity\n" + "".join(
        f"{x:,}\n" for x in pd.read_csv(GALAXIES)["velocity"]
    )
    assert "--decimal point" in cli.error("fit", "-", input=grouped)
    assert draws(cli, "-", "--decimal", "point", input=grouped) == draws(cli, GALAXIES)


def test_columns_used_and_left_out_are_named(cli):
    notes = cli.run("fit", DATA / "iris.csv", *RUN).stderr
    assert "using columns Sepal.Length, Sepal.Width, Petal.Length, Petal.Width" in notes
    assert "left out Species (text)" in notes


def test_columns_match_whatever_their_case_and_spaces(cli, tmp_path):
    (tmp_path / "loud.csv").write_text(FAITHFUL.read_text().replace("wait", " WAIT"))
    expected = draws(cli, FAITHFUL, "--columns", "waiting")
    assert draws(cli, "loud.csv", "--columns", "waiting") == expected
    assert draws(cli, "loud.csv", "--columns", 2) == expected


def test_rows_keep_the_numbers_that_they_have_in_the_file(cli):
    fit = cli.json("fit", "-", *RUN, input="a,b\n1,2\nNA,\n3,\n5,4\n")
    assert (fit["rows"], fit["observations"]) == (4, 3)
    assert cli.table("clusters", fit["id"])["row"].tolist() == [1, 3, 4]


def test_sheets(cli, tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        pd.DataFrame({"y": [1, "oops", 3, 4]}).to_excel(book, "Draft", index=False)
        pd.read_csv(GALAXIES).to_excel(book, "Final", index=False)
    error = cli.error("fit", "two.xlsx")
    assert "'Draft'" in error and "--sheet" in error and "line 3" in error
    assert draws(cli, "two.xlsx", "--sheet", "final") == draws(cli, GALAXIES)
    assert "did you mean 'Final'" in cli.error("fit", "two.xlsx", "--sheet", "Finale")


def test_a_workbook_s_numbers_are_never_regrouped_nor_its_dates_modelled(cli, tmp_path):
    table = pd.read_csv(GALAXIES) / 1000
    table.to_csv(tmp_path / "plain.csv", index=False)
    table["day"] = pd.date_range("1986-01-01", periods=len(table))
    table.to_excel(tmp_path / "dated.xlsx", index=False)
    table = table[table["velocity"].map(lambda x: len(str(x).split(".")[1]) == 3)]
    table.to_excel(tmp_path / "three.xlsx", index=False)
    assert draws(cli, "dated.xlsx") == draws(cli, "plain.csv")
    fit = cli.json("fit", "three.xlsx", *RUN)
    assert fit["model"]["prior"]["sd"] == pytest.approx(34.279 - 9.172)
    assert "thousands" not in cli.run("fit", "three.xlsx", *RUN).stderr


@pytest.mark.release_only
def test_a_file_too_large_for_one_message_goes_up_whole(cli, tmp_path):
    y = np.random.default_rng(1).normal(size=600_000).round(4)
    y[-1] = 9
    (tmp_path / "big.csv").write_text("y\n" + "\n".join(map(str, y.tolist())))
    fit = cli.json("fit", "big.csv", "--chains", 1, "--warmup", 0, "--draws", 1)
    assert fit["observations"] == len(y)
    assert fit["model"]["prior"]["sd"] == pytest.approx(np.ptp(y))


@pytest.mark.release_only
def test_new_rows_too_many_for_one_message_keep_their_numbers(cli):
    fit = cli.fit(GALAXIES, *RUN)
    rows = cli.table("predict", fit, "-", input="9500\nNA\n21000\n" * 200_000)
    assert rows["row"].tolist() == [i for i in range(1, 600_001) if i % 3 != 2]
    assert rows["log_density"].round(9).nunique() == 2


@pytest.mark.release_only
def test_labels_too_many_for_one_message_come_back_as_sent(cli):
    data = "species\n" + "".join(f"s{i % 5000:01000}\n" for i in range(6000))
    flags = ("--kernel", "point-mass", "--header", *RUN)
    assert cli("data", cli.fit("-", *flags, input=data)) == data
