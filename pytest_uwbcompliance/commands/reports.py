"""`report` and `trend`."""

import sys
from argparse import Namespace

from ..report.render import write_reports
from ..report.store import read_results
from ..report.trend import write_trend


def report(arguments: Namespace) -> int:
    rendered = write_reports(read_results(arguments.results_json), arguments.out)
    for path in rendered.files:
        print(path)
    for problem in rendered.problems:
        print(f"uwb-compliance: {problem}", file=sys.stderr)
    return 0 if any(path.suffix == ".pdf" for path in rendered.files) else 1


def trend(arguments: Namespace) -> None:
    print(write_trend(arguments.folder, arguments.out or arguments.folder / "trend.html"))
