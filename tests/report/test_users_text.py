"""Whatever a user types stays text in every output."""

import csv
import html
import io
import re

import pytest
from pydantic import BaseModel

from pytest_uwbcompliance.report import store
from pytest_uwbcompliance.report.exports import checks_csv, markdown_summary
from pytest_uwbcompliance.report.index import write_index
from pytest_uwbcompliance.report.render import write_reports
from pytest_uwbcompliance.report.trend import write_trend
from tests.report.reading import pdf_pages, read_page
from tests.report.samples import bare_record, check, full_record

MARKUP = '"></style></title><i>{{7*7}}$x^$\\&lt;'


def with_markup_everywhere(part):
    for name, field in type(part).model_fields.items():
        content = getattr(part, name)
        if field.annotation in (str, str | None) and name not in ("logo", "template", "check"):
            setattr(part, name, MARKUP)
        elif field.annotation == list[str]:
            setattr(part, name, [MARKUP])
        elif field.annotation == dict[str, str]:
            setattr(part, name, {MARKUP: MARKUP})
        for inner in content if isinstance(content, list) else [content]:
            if isinstance(inner, BaseModel):
                with_markup_everywhere(inner)
    return part


def test_markup_stays_text_in_every_page_and_in_the_pdf(tmp_path):
    record = full_record((-3,), points=20)
    record.checks = [*record.checks[:4], check(MARKUP)]
    with_markup_everywhere(record)
    assert write_reports(record, tmp_path).problems == []
    store.write_results(record, tmp_path)
    index = write_index(tmp_path, [(tmp_path, record)])
    for path in (tmp_path / "report.html", index, write_trend(tmp_path, tmp_path / "trend.html")):
        page = read_page(path)
        assert "i" not in page.tags
        assert page.text.count(MARKUP) == page.text.count("{{7*7}}") > 0
    # The running head and foot are style sheet strings.
    for page in pdf_pages((tmp_path / "report.pdf").read_bytes()):
        assert f"Test report {MARKUP}" in page


def test_a_firmware_name_is_not_mathtext_or_markup_in_a_plot(tmp_path):
    record = bare_record([check()])
    record.item.firmware = "$\\x^$<i>标\0"
    store.write_results(record, tmp_path)
    source = write_trend(tmp_path, tmp_path / "trend.html").read_text(encoding="utf-8")
    labels = map(html.unescape, re.findall(r"<text[^>]*>([^<]*)</text>", source))
    assert "$\\x^$<i>标\ufffd" in labels


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("a|b\n# c", r"a\|b \# c"),
        ("<img src=x>&amp;", "&lt;img src=x&gt;&amp;amp;"),
        ("![a](b) *c* _d_ `e` $f$ ~g~", r"\!\[a\](b) \*c\* \_d\_ \`e\` \$f\$ \~g\~"),
        ("@team :tada: http://a www.b", r"@&#8288;team \:tada: http\://a www\.b"),
        ("1. item", r"1\. item"),
        ("- item", r"\- item"),
        ("peak_power", "peak_power"),
    ],
)
def test_markdown_syntax_is_escaped(typed, written):
    record = bare_record([check(mode=typed)], dut=typed, problems=[typed])
    lines = markdown_summary(record).splitlines()
    assert lines[0] == f"## {written}: PASS"
    assert f"- {written}" in lines
    assert (
        f"| EN302065-2 | Peak power | {written} | -3.00 dBm | 0.00 dBm | +3.00 dB | PASS |" in lines
    )


@pytest.mark.parametrize("typed", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "\r\n=1", "a;=1"])
def test_a_spreadsheet_finds_no_formula(typed):
    text = checks_csv(bare_record([check(mode=typed, reason=typed)], dut=typed))
    [row] = csv.DictReader(io.StringIO(text))
    for column in ("dut", "mode", "reason"):
        assert row[column].replace("'", "") == typed.strip()
        assert not any(cell.startswith(tuple("=+-@\t\r")) for cell in row[column].split(";"))
    assert row["value"] == "-3.0"
