import pytest

from pytest_uwbcompliance import InputError
from pytest_uwbcompliance.yamlfile import load_yaml

TEXT = "lab: {name: Müller, country: NO}\nfirmware: 1.10\nserial: 0123\ngap: 5 µs\nempty:\n"
DATA = {
    "lab": {"name": "Müller", "country": "NO"},
    "firmware": "1.10",
    "serial": "0123",
    "gap": "5 µs",
    "empty": None,
}


def load(folder, data):
    (folder / "a.yaml").write_bytes(data)
    return load_yaml(folder / "a.yaml")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \t\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_however_it_was_saved_text_stays_text(tmp_path, encoding, line_end):
    assert load(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == DATA


def test_letters_that_a_code_page_leaves_open_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        load(tmp_path, "# Łódź\nname: Łódź\n".encode("cp1250"))


def test_anchors_merge(tmp_path):
    assert load(tmp_path, b"a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": "1", "q": "3"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"[" * 5000, "nested"),
        (b"a: &a [*a]", "aliases"),
        (
            b"a0: &a0 [x, x]\n"
            + b"".join(b"a%d: &a%d [%s]\n" % (n + 1, n + 1, b"*a%d, " % n * 9) for n in range(9)),
            "aliases",
        ),
        (b"#" * 2**21, "limit"),
        (b"a: \x01", "not text"),
    ],
    ids=["deep", "loop", "bomb", "large", "binary"],
)
def test_input_past_a_limit_is_refused(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, data)
