"""A script: prints the HTML on standard input to a PDF. Neither engine may fetch anything."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any


def print_with_plutoprint(page: str, target: str, created: str) -> None:
    import plutoprint

    class NoFetching(plutoprint.ResourceFetcher):
        # The engine decodes data: URIs itself, without asking.
        def fetch_url(self, url: str) -> Any:
            return None

    book: Any = plutoprint.Book(plutoprint.PAGE_SIZE_A4)
    book.custom_resource_fetcher = NoFetching()
    book.load_html(page)
    book.set_metadata(plutoprint.PDF_METADATA_CREATOR, "pytest-uwbcompliance")
    book.set_metadata(plutoprint.PDF_METADATA_CREATION_DATE, created)
    # Python opens the file, as native code may not take a Windows path outside the code page.
    with Path(target).open("wb") as file:
        book.write_to_pdf_stream(file)


def print_with_weasyprint(page: str, target: str) -> None:
    import weasyprint

    if hasattr(weasyprint, "URLFetcher"):
        fetcher = weasyprint.URLFetcher(allowed_protocols=["data"])
    else:

        def fetcher(url: str) -> Any:
            if not url.startswith("data:"):
                raise ValueError("a report loads nothing")
            return weasyprint.default_url_fetcher(url)

    weasyprint.HTML(string=page, url_fetcher=fetcher).write_pdf(target)


def main(target: str, created: str) -> None:
    page = sys.stdin.buffer.read().decode("utf-8")
    if find_spec("plutoprint"):
        print_with_plutoprint(page, target, created)
    elif find_spec("weasyprint"):
        print_with_weasyprint(page, target)
    else:
        sys.exit("neither plutoprint nor weasyprint is installed")


if __name__ == "__main__":
    main(*sys.argv[1:])
