"""Writes trial.xls and trial.ods in this folder, as LibreOffice saves them. Run it from here."""

import subprocess
from datetime import date, datetime, timedelta
from tempfile import TemporaryDirectory

import openpyxl

book = openpyxl.Workbook()
book.active.title = "About"
book.active["A1"] = "Read me"
sheet = book.create_sheet("Data")
for row in [
    ["Trial of May"],
    [],
    ["site", "plot", "when", "wait", "x", "twice"],
    ["A", "1.10", date(1950, 1, 31), timedelta(hours=26, seconds=5), 1.5, "=F4*2"],
    [None, "1.1", datetime(2024, 2, 1, 12, 30), timedelta(minutes=5), "=1/0", 3],
    ["Köln", "1.1", None, None, 1e-7, 4],
    [None, "1.1", None, None, 123456789.123456, 4],
]:
    sheet.append([None, *row])
for cells in "B1:E1", "B4:B5", "B6:B7":
    sheet.merge_cells(cells)

with TemporaryDirectory() as folder:
    book.save(f"{folder}/trial.xlsx")
    for form in "xls", "ods":
        command = ["soffice", "--headless", "--convert-to", form, f"{folder}/trial.xlsx"]
        subprocess.run(command, check=True)
