"""Has LibreOffice save the workbooks in each of its formats."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.formats.workbooks import BOOKS, FOLDER, SUFFIXES

with TemporaryDirectory() as drafts:
    paths = [Path(drafts, f"{name}.xlsx") for name in BOOKS]
    for path in paths:
        BOOKS[path.stem]().save(path)
    for suffix in SUFFIXES:
        subprocess.run(
            ["soffice", "--headless", "--convert-to", suffix, "--outdir", FOLDER, *paths], check=True
        )
