"""Writes the table fuzzer's binary seeds, which mutation would never find.

    table_seeds.py FOLDER
"""

import gzip
import io
import sys
import zipfile
from pathlib import Path

import openpyxl
import xlwt

ROWS = [["x", "kind"], [1.5, "a"], [-2, True], [None, "b"]]


def xlsx():
    book, packed, plain = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.save(packed)
    # Uncompressed, so that a mutation changes the XML.
    with zipfile.ZipFile(packed) as source, zipfile.ZipFile(plain, "w") as target:
        for name in source.namelist():
            if "theme" not in name:
                target.writestr(name, source.read(name))
    return plain.getvalue()


def xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(file)
    return file.getvalue()


TEXT = "x\n1\n2\n"
SEEDS = {
    "xlsx": xlsx(),
    "xls": xls(),
    "gzip": gzip.compress(TEXT.encode()),
    "utf-16": TEXT.encode("utf-16"),
}
for name, content in SEEDS.items():
    Path(sys.argv[1], name).write_bytes(content + b"\1")
