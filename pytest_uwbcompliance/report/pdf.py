"""Printing the page to PDF in a process of its own, so that a native crash costs only the PDF."""

import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from ..errors import UwbError

TIMEOUT_S = 300

# -P keeps the worker's own folder off the import path.
_WORKER = [sys.executable, "-P", str(Path(__file__).with_name("pdf_worker.py"))]


class PdfError(UwbError):
    """The PDF engine is missing, failed or crashed."""


def print_to_pdf(page: bytes, created: datetime) -> bytes:
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            target = Path(scratch, "report.pdf")
            worker = subprocess.run(
                [*_WORKER, str(target), f"{created.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"],
                input=page,
                capture_output=True,
                timeout=TIMEOUT_S,
                check=False,
            )
            if worker.returncode != 0:
                last_words = worker.stderr.decode(errors="replace").strip().splitlines()[-1:]
                ending = f"the PDF engine ended with status {worker.returncode}"
                raise PdfError(": ".join([ending, *last_words]))
            document = target.read_bytes()
    except subprocess.TimeoutExpired:
        raise PdfError(f"the PDF engine was stopped after {TIMEOUT_S} s") from None
    except OSError as error:
        raise PdfError(f"the PDF engine could not be run: {error}") from None
    if b"%%EOF" not in document[-32:]:
        raise PdfError("the PDF engine left an unfinished file")
    return document
