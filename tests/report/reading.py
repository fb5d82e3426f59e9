"""Reading the reports back as a person would see them."""

import io
import re
from html.parser import HTMLParser

from pypdf import PdfReader

from pytest_uwbcompliance.report.document import report_page


class Page(HTMLParser):
    """An HTML page's visible text, and its elements with their attributes."""

    def __init__(self, source):
        super().__init__()
        self.elements, self._pieces, self._hidden = [], [], False
        self.feed(source)
        self.text = " ".join("".join(self._pieces).split())
        self.tags = {tag for tag, _ in self.elements}

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        self._hidden = tag == "style"
        if tag not in ("wbr", "b", "span"):
            self._pieces.append(" ")

    def handle_endtag(self, tag):
        self._hidden = False

    def handle_data(self, data):
        if not self._hidden:
            self._pieces.append(data)

    def attributes(self, name):
        return [found[name] for _, found in self.elements if name in found]


def read_page(path):
    return Page(path.read_text(encoding="utf-8"))


def text_without_plots(results):
    page, problems = report_page(results, [])
    assert problems == []
    return Page(page).text


def pdf_pages(data):
    pages = PdfReader(io.BytesIO(data)).pages
    return [re.sub(r"\s+", " ", page.extract_text()) for page in pages]
