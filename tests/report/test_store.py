import json
import math
from datetime import timedelta, timezone
from pathlib import Path, PureWindowsPath

import jsonschema
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pytest_uwbcompliance.errors import InputError
from pytest_uwbcompliance.report import store
from pytest_uwbcompliance.report.schema import SCHEMA_FILE, results_schema
from tests.report.samples import STARTED, bare_record, check, full_record, invalid_record


@pytest.mark.parametrize("name", ["tagX", "tagX-hot", "tag_1.2", "Tag 7 (rev B)", "Żółw"])
def test_a_plain_name_is_kept(name):
    assert store.safe_name(name) == name


@given(st.text(max_size=300))
@example("..")
@example("../../etc")
@example("C:\\Windows")
@example("/root")
@example("con")
@example("NUL.txt")
@example("com1")
@example("tag.")
@example("tag ")
@example("tag\n")
@example("\udcff")
@example("𐐀" * 300)
def test_any_name_becomes_one_folder_that_windows_takes(dut):
    name = store.safe_name(dut)
    assert PureWindowsPath(name).parts == (name,)
    assert not set(name) & set('<>:"/\\|?*')
    assert name.isprintable()
    assert name == name.strip(". ")
    assert name.split(".")[0].strip().upper() not in {"CON", "PRN", "AUX", "NUL", "COM1", "LPT1"}
    assert 0 < len(name.encode()) < 255


def test_different_duts_get_different_folders():
    duts = ["a/b", "a\\b", "a_b", "A/B", "a:b", "", ".", "é", "e\u0301", "x" * 99, "x" * 98]
    duts.append(store.safe_name("a/b"))
    assert len({store.safe_name(dut).casefold() for dut in duts}) == len(duts)
    assert store.safe_name("index.html") != "index.html"


def test_names_that_differ_only_in_case_get_their_own_folders(tmp_path):
    folders = [store.new_run_folder(tmp_path, dut, STARTED) for dut in ["tag", "TAG", "tag", "TAG"]]
    lower, upper, lower_again, upper_again = (folder.parent.name for folder in folders)
    assert (lower, lower_again, upper) == ("tag", "tag", upper_again)
    assert upper.casefold() != lower


def test_run_folders_are_new_and_sort_by_time(tmp_path):
    later_in_the_west = (STARTED + timedelta(seconds=1)).astimezone(timezone(timedelta(hours=-8)))
    moments = [*[STARTED] * 11, later_in_the_west]
    folders = [store.new_run_folder(tmp_path / "new", "tag", moment) for moment in moments]
    assert folders[0] == tmp_path / "new" / "tag" / "20260309T101500Z"
    assert sorted((tmp_path / "new" / "tag").iterdir()) == folders


def test_a_file_in_place_of_the_report_folder_is_refused(tmp_path):
    (tmp_path / "reports").touch()
    with pytest.raises(InputError, match="choose a report folder"):
        store.new_run_folder(tmp_path / "reports", "tag", STARTED)


def test_a_record_comes_back_unchanged(tmp_path):
    results = full_record(deviations=["[\n 1,\n 2\n]"])
    path = store.write_results(results, tmp_path)
    assert store.read_results(path) == results
    assert json.loads(path.read_bytes())["schema"] == 1
    assert list(tmp_path.iterdir()) == [path]


def test_a_non_finite_number_or_an_undecodable_name_does_not_cost_the_record(tmp_path):
    results = bare_record([check()], dut="tag\udcff")
    results.checks[0].value = math.nan
    content = json.loads(store.write_results(results, tmp_path).read_bytes())
    assert content["checks"][0]["value"] is None
    assert content["dut"].startswith("tag")


def test_a_failed_write_keeps_the_earlier_record(tmp_path, monkeypatch):
    path = store.write_results(bare_record(dut="first"), tmp_path)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        store.write_results(bare_record(dut="second"), tmp_path)
    assert store.read_results(path).dut == "first"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_record_saved_again_on_windows_is_read(tmp_path, encoding):
    path = store.write_results(bare_record(dut="Żółw"), tmp_path)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert store.read_results(path).dut == "Żółw"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:100], "not JSON, or cut short"),
        (lambda text: "", "not JSON"),
        (lambda text: "[" * 100_000, "not JSON"),
        (lambda text: "[]", "no schema number"),
        (lambda text: '{"schema": 2, "new": 1}', "schema 2, which is newer.*upgrade"),
        (lambda text: text.replace('"value": -3.0', '"value": NaN'), r"checks\.0\.value"),
        (lambda text: text.replace('"strict"', '"stricter"'), "stricter.*upgrade"),
    ],
)
def test_a_bad_record_is_refused_with_its_name_and_the_cause(tmp_path, spoil, message):
    path = store.write_results(bare_record([check()]), tmp_path)
    path.write_text(spoil(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=rf"results\.json: .*{message}"):
        store.read_results(path)


def test_an_oversized_or_absent_record_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "MAX_RESULTS_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        store.read_results(store.write_results(bare_record(), tmp_path))
    with pytest.raises(InputError, match="cannot be read"):
        store.read_results(Path("absent.json"))


def test_the_published_schema_is_current():
    published = json.loads(SCHEMA_FILE.read_bytes())
    assert published == results_schema(), "run: python -m pytest_uwbcompliance.report.schema"


@pytest.mark.parametrize("results", [full_record(points=20), invalid_record(), bare_record()])
def test_records_validate_against_the_published_schema(tmp_path, results):
    validator = jsonschema.Draft202012Validator(json.loads(SCHEMA_FILE.read_bytes()))
    content = json.loads(store.write_results(results, tmp_path).read_bytes())
    validator.validate(content)
    assert not validator.is_valid(content | {"verdict": "fine"})
    del content["schema"]
    assert not validator.is_valid(content)
