"""The form of chapter 12, driven through its widgets."""

import csv
import io
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest

import gwlib as gw
from gwlib.teaching import Workbench
from gwlib.teaching.report import Settings, report_on

SPLIT = "children,probability\n0,0.25\n2,0.75"


@pytest.fixture
def bench():
    bench = Workbench(SPLIT)
    bench._settings["resamples"].value = 20
    return bench


def upload(bench, name, text):
    bench._source.value = "Upload a file"
    content = memoryview(text.encode())
    file = {"name": name, "type": "", "size": len(content), "content": content}
    bench._upload.value = ({**file, "last_modified": datetime.now(UTC)},)


def values(report, words):
    return [row.value for row in report.rows if words in row.quantity]


def test_each_source_gives_its_law(bench):
    assert bench.report.law == gw.Offspring([0.25, 0, 0.75])
    assert values(bench.report, "dying out") == [pytest.approx(1 / 3)]
    bench._source.value, bench._family.value, bench._mean.value = "Pick a family", "geometric", 2
    bench._button.click()
    assert values(bench.report, "dying out") == [pytest.approx(1 / 2)]
    assert values(bench.report, "dispersion") == [pytest.approx(1)]
    upload(bench, "nests.csv", "children;mothers\n0;20\n3;60")
    assert (bench.report.law.sample_size, bench.report.law.mean()) == (80, 2.25)
    low, high = bench.report.rows[0].sampling  # about 1.645 standard errors either way
    assert (low, high) == pytest.approx(2.25 + 0.239 * np.array([-1, 1]), abs=0.04)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("children,mothers\n0,1\n3+,2", "row 3"),
        ("", "No numbers"),
        ("a,b,c\n1,0,2\n1,2,2\n0,0,1", "boxes Column"),
    ],
)
def test_a_bad_file_shows_its_message_and_keeps_the_last_result(bench, text, words):
    before = bench.report, bench._numbers.value, bytes(bench._picture.value)
    upload(bench, "bad.csv", text)
    assert words in bench._message.value and "last good result" in bench._message.value
    assert (bench.report, bench._numbers.value, bytes(bench._picture.value)) == before
    assert not bench._button.disabled


def test_an_upload_from_ipywidgets_7_is_read(bench):
    bench._source.value = "Upload a file"
    file = {"metadata": {"name": "old.csv"}, "content": b"children,mothers\n0,20\n3,60"}
    bench._upload = SimpleNamespace(value={"old.csv": file})
    bench._compute()
    assert (bench.report.source, bench.report.law.mean()) == ("the file old.csv", 2.25)


def test_text_from_a_file_stays_text(bench):
    upload(bench, "x.csv", "children,mothers\n0,1\n<script>alert(1)</script>,2")
    assert "&lt;script&gt;" in bench._message.value and "<script" not in bench._message.value
    upload(bench, '=1+1,=2;@3"\n=4<img src=x>.csv', "=chicks\n0\n2\nNA\n2\n3")
    assert "&lt;img" in bench._numbers.value and "<img" not in bench._numbers.value
    for separator in ",;\t":
        rows = list(csv.reader(io.StringIO(bench.report.csv), delimiter=separator))
        assert not [cell for row in rows for cell in row if cell.strip()[:1] in tuple("=@+")]


def test_the_csv_holds_the_numbers_and_the_warnings(bench):
    upload(bench, "nests.csv", "chicks\n0\n2\nNA\n2\n3")
    rows = list(csv.reader(io.StringIO(bench.report.csv)))
    saved = {row[0]: row[1] for row in rows}
    assert all(float(saved[row.quantity]) == row.value for row in bench.report.rows)
    assert saved["chance of 2 children"] == "0.5"
    assert any(row[0] == "warning" and "missing" in row[1] for row in rows)


@pytest.mark.parametrize("table", ["0,10\n1,8\n2,7\n3,3", "0,40\n1,10\n2,6\n7,4"])
def test_doubt_about_growth_is_the_headline(bench, table):
    bench._text.value = "children,mothers\n" + table
    bench._button.click()
    assert "cannot tell whether the population grows" in bench._message.value


def test_a_growing_outbreaks_whole_list_is_not_passed_off_as_dying(bench):
    upload(bench, "links.csv", "infector,infectee\nA,B\nA,C\nB,D\nB,E\nC,F\nC,G")
    assert bench.report.law.mean() < 1
    assert "however fast the outbreak grew" in bench._message.value


def test_a_law_that_shrinks_gets_what_can_be_computed():
    with pytest.warns(UserWarning, match="no head start"):
        report = report_on(gw.Offspring([0.5, 0.5]), "a test", Settings(3, 2, threshold=3))
    assert values(report, "alive") == [pytest.approx(1 - 0.75**3)]
    assert values(report, "mean total") == [pytest.approx(6)]


@pytest.mark.parametrize(
    ("law", "founders", "generation", "threshold"),
    [
        (gw.Offspring.poisson(1.01), 1, 10, 100),  # W mⁿ is far off in the first three
        (gw.examples.whooping_crane, 1, 10, 100),
        (gw.examples.black_robin, 200, 2, 100),
        (gw.examples.black_robin, 2, 13, 2500),
    ],
)
def test_the_forecasts_agree_with_the_exact_laws(law, founders, generation, threshold):
    report = report_on(law, "a test", Settings(founders, generation, threshold))
    u, Z = [0.05, 0.5, 0.95], gw.population_size(law, generation, founders, "survival")
    assert values(report, "size in") == pytest.approx(Z.ppf(u), rel=0.01)
    assert values(report, "or more") == [pytest.approx(Z.sf(threshold - 1), rel=0.01)]
    assert values(report, "to reach") == list(gw.hitting_time(law, threshold, founders).ppf(u))


def test_many_founders_early_on_get_the_true_band():
    report = report_on(gw.examples.black_robin, "a test", Settings(100_000, 2, 10**9))
    Z = gw.population_size(gw.examples.black_robin, 2, 100_000)
    assert values(report, "size in") == list(Z.ppf([0.05, 0.5, 0.95]))
    assert [row.method for row in report.rows[-4:-2]] == ["exact", "from W"]


def test_a_rough_time_says_so():
    with pytest.warns(gw.AccuracyWarning, match="time to reach 3,000 may be off"):
        report_on(gw.examples.whooping_crane, "a test", Settings(2900, 2, 3000))


def test_a_sample_gets_one_band_that_includes_its_sampling_error():
    law = gw.Offspring.from_counts([0] * 10 + [1] * 20 + [3] * 30)
    report = report_on(law, "a test", Settings(20, 5, resamples=20))
    low, _, high = values(report, "size in")
    assert (low, high) == gw.predict(law, 5, 20, "survival").interval(0.9)
    known = gw.predict(law, 5, 20, "survival", sampling_error=False).interval(0.9)
    assert low < known[0] < known[1] < high
