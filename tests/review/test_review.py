"""The yearly assessment: on exact counts, whose answers are known, and on the Scorff's trap."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import salmon_cli
from salmon_cli.workflows.review import steps
from tests.helpers import QUICK, ROOT, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
PARTS = ["new_years", "revised_counts", "limit", "settings"]
FISH = {2015: 90, 2016: 130, 2017: 120, 2018: 150, 2019: 110, 2020: 140, 2021: 95, 2022: 160}
EGGS = {"1SW": 1568, "MSW": 4455}


def write(fish=FISH, **keys):
    counts = pd.DataFrame({"year": [*fish], "spawners": [*fish.values()], "harvest": 40})
    counts.to_csv("tay.csv", index=False)
    content = {"spawners": "tay.csv", "limit": 100} | keys
    Path("review.yaml").write_text(yaml.safe_dump(content, sort_keys=False))


def reviewed(out, file="review.yaml", **keywords):
    return salmon_cli.review(file, out, plots=False, **keywords)


@pytest.fixture
def no_sampling(monkeypatch):
    monkeypatch.setattr(steps, "fit_and_save", lambda *_: pytest.fail("It sampled."))


def test_each_cause_gets_its_own_part_of_the_change():
    write()
    assert reviewed("old").status.probability[0] == pytest.approx(4 / 5)
    write(FISH | {2020: 99, 2023: 20}, limit=115, assess={"window": 4})
    found = reviewed("new", against="old")
    row = found.changes.iloc[0]
    # 4 of 5 years; 3 once 2020 is revised; 2 with 2023 for 2018; 1 at the new limit; 1 of 4.
    assert row[PARTS].tolist() == pytest.approx([-0.2, -0.2, -0.2, 0.05])
    assert (row.probability_before, row.probability) == pytest.approx((0.8, 0.25))
    edited = pd.read_csv("new/edited.csv")
    assert edited[["year", "before", "now"]].to_numpy().tolist() == [[2020, 140, 99]]
    assert "2023 was the worst of 9 years" in found.answer
    assert "has gone from good to poor" in found.answer


def test_a_change_that_cannot_be_split_is_given_no_cause():
    write()
    reviewed("old")
    write(limit=130 * 4000, eggs_per_spawner=4000)
    found = reviewed("new", against="old")
    assert found.changes[PARTS].isna().all(axis=None)
    assert "from 80% to 60%." in found.answer and "comes from" not in found.answer


def test_a_later_last_year_is_new_years():
    write()
    reviewed("old", last_year=2020)
    row = reviewed("new", against="old").changes.iloc[0]
    assert row[PARTS].tolist() == pytest.approx([-0.2, 0, 0, 0])


def test_alternatives_and_earlier_years_are_the_commands_own_answers():
    write(advise={"probability": "60%"}, alternatives={"=High": {"limit": 145}}, retrospective=2)
    found = reviewed("out")
    assert found.alternatives.alternative.tolist() == ["as reviewed", "=High"]
    assert found.alternatives.probability.tolist() == pytest.approx([0.8, 0.4])
    then = found.retrospective.set_index("last_year").loc[2021]
    advice = salmon_cli.advise("tay.csv", limit=100, probability=0.6, last_year=2021).advice
    assert then.catch == pytest.approx(advice.catch[0]) and then.catch > 0
    assert then.left == pytest.approx(160 + 40 - then.catch)
    assert then.mohns_rho == 0


def test_a_title_stays_text_and_the_page_can_be_drawn_again():
    write(title="<script>Tay & Dee")
    reviewed("out")
    salmon("report", "out")
    page = Path("out/report.html").read_text("utf-8")
    assert "<script>Tay" not in page and "&lt;script&gt;Tay &amp; Dee" in page
    assert "<img" in page


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"asess": {"window": 3}}, "Did you mean"),
        ({"assess": {"grading": "wales"}}, "scotland or norway"),
        ({"advise": {"probability": 75}}, "0.75"),
        ({"limit": "none.csv"}, "does not exist"),
        ({"limit": {"model": "stock-recruit"}}, "smolt_age"),
        ({"eggs_per_spawner": {"1SW": 1568}}, "MSW"),
        ({"alternatives": {"Odd": {"limit": {"shape": "round"}}}}, "the alternative 'Odd'"),
        ({"retrospective": "many"}, "number of years"),
    ],
)
def test_a_fault_is_found_before_anything_is_sampled(no_sampling, keys, said):
    scorff(**keys)
    assert said in refusal("review", "review.yaml", "--out=out")
    assert not Path("out").exists()


@pytest.mark.parametrize("typed", ["{1SW: 1,568, MSW: 4455}", "{1SW:1568}"])
def test_a_comma_or_a_lost_space_between_braces_is_named_by_its_line(typed):
    write()
    Path("review.yaml").write_text(f"spawners: tay.csv\nlimit: 100\neggs_per_spawner: {typed}")
    assert re.search("line 3: .* stands alone", refusal("review", "review.yaml"))


def scorff(**keys):
    shutil.copyfile(ROOT / "data" / "scorff_adult_trap.csv", "trap.csv")
    trap = {"model": "cmr-hierarchical", "data": {"observations": "trap.csv"}, "sampler": QUICK}
    Path("trap.yaml").write_text(yaml.safe_dump(trap))
    curve = {"model": "ricker-independent", "data": {"smolt_age": 1}, "sampler": QUICK}
    content = {"title": "Scorff", "spawners": "trap.yaml", "limit": curve}
    content |= {"eggs_per_spawner": EGGS, "advise": {}} | keys
    Path("review.yaml").write_text(yaml.safe_dump(content))


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scorff")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        scorff()
        reviewed("2023", last_year=2023)
        reviewed("2024", against="2023")
    return folder


@pytest.fixture
def moved(two_years):
    shutil.copytree(two_years, ".", dirs_exist_ok=True)


@pytest.mark.slow
def test_the_chain_gives_what_its_commands_give(moved, no_sampling):
    found = reviewed("2024", against="2023")
    names = json.loads(Path("2024/manifest.json").read_text())["settings"]["steps"]
    trap, curve = (Path("2024/steps", names[step]) for step in ("spawners", "limit"))
    grades = salmon_cli.assess(trap, run=curve, river="Scorff").grades
    assert found.status.probability[0] == pytest.approx(grades.probability[0])
    row = found.changes.iloc[0]
    assert row[PARTS].sum() == pytest.approx(row.probability - row.probability_before, abs=1e-8)
    assert row.revised_counts == row.settings == 0 and row.new_years < -row.noise
    assert "2024 was the worst of 31 years" in found.answer
    old = json.loads(Path("2023/manifest.json").read_text())["settings"]["steps"]
    assert pd.read_csv(Path("2023/steps", old["spawners"], "yearly.csv")).year.max() == 2023
    residuals = pd.read_csv(curve / "residuals.csv")
    assert residuals.year.max() == 2020 and np.isfinite(residuals.residual).all()


@pytest.mark.slow
def test_the_first_screen_is_plain_and_the_page_states_the_fecundities(two_years):
    page = (two_years / "2024/report.html").read_text("utf-8")
    assert not re.search("s_star|draws|R-hat", page[page.index("<body") : page.index("</section>")])
    assert "1,568" in page and "4,455" in page
    links = re.findall(r'href="(steps/[^"]+)"', page)
    assert len(links) == 4 and all((two_years / "2024" / link).is_file() for link in links)


@pytest.mark.slow
def test_only_what_changed_is_redone(moved, no_sampling):
    before = reviewed("2024", against="2023").status
    Path("2024/manifest.json").write_text('{"format_version": 2, "kind": "review"}')  # as if killed
    pd.testing.assert_frame_equal(reviewed("2024", against="2023").status, before)
    scorff(assess={"window": 3})
    row = reviewed("again", against="2024").changes.iloc[0]
    assert row.settings == pytest.approx(row.probability - row.probability_before) != 0


@pytest.mark.slow
def test_a_copy_reruns_to_the_same_numbers_and_another_seed_is_no_change(two_years):
    shutil.copytree(two_years / "2024", "copy")
    reviewed("rerun", "copy/inputs/review.yaml")
    assert Path("rerun/status.csv").read_bytes() == Path("copy/status.csv").read_bytes()
    content = yaml.safe_load(Path("copy/inputs/review.yaml").read_text())
    content["limit"]["sampler"]["seed"] = 2
    Path("copy/inputs/seed.yaml").write_text(yaml.safe_dump(content))
    found = reviewed("seeded", "copy/inputs/seed.yaml", against="copy")
    assert found.changes.limit[0] != 0
    assert "has not changed" in found.answer


@pytest.mark.slow
def test_an_edited_row_is_listed_and_a_failed_fit_stops_the_grade(moved):
    trap = pd.read_csv("trap.csv")
    trap.loc[(trap.year == 2021) & (trap["class"] == "1SW"), "killed"] += 150
    trap.to_csv("trap.csv", index=False)
    row = reviewed("edited", against="2024").changes.iloc[0]
    edited = pd.read_csv("edited/edited.csv")
    assert edited[["year", "row", "column"]].to_numpy().tolist() == [[2021, "1SW", "killed"]]
    assert row.revised_counts < 0 == row.new_years
    status = Path("2024/status.csv").read_bytes()
    failing = {"engine": "embedded", "chains": 2, "warmup": 20, "draws": 20}
    scorff(limit={"model": "ricker-independent", "data": {"smolt_age": 1}, "sampler": failing})
    assert "no grade" in salmon("review", "review.yaml", "--out=2024", "--no-plots", status=3).err
    assert Path("2024/status.csv").read_bytes() == status


def test_rivers_on_rod_catches_from_init_to_what_changed():
    rows = [(river, year, 100) for river in ("Tay", "Dee") for year in range(2019, 2025)]
    catches = pd.DataFrame(rows, columns=["river", "year", "killed"])
    catches.loc[(catches.river == "Dee") & (catches.year == 2024), "killed"] = 10
    catches = pd.concat([catches, catches[catches.river == "Dee"].assign(river="Don")])
    rates = {"harvest_rate": 0.2, "harvest_rate_low": 0.15, "harvest_rate_high": 0.25}
    catches.assign(**rates).to_csv("catches.csv", index=False)
    pd.DataFrame({"river": ["Tay", "Dee", "Don"], "limit": 200}).to_csv("limits.csv", index=False)
    salmon("init", "a", "--from", "catches.csv", "limits.csv")
    reviewed("old", "a/review.yaml", last_year=2023)
    found = reviewed("new", "a/review.yaml", against="old")
    parts = found.changes.set_index("river").new_years
    assert parts.to_dict() == pytest.approx({"Tay": 0, "Dee": -0.2, "Don": -0.2})
    assert "changed in 2 rivers, mainly from the new years" in found.answer


def test_a_curves_own_spawners_serve_the_review_that_init_writes():
    shutil.copyfile(ROOT / "tests/cases/escape_passed_over/skelder.csv", "skelder.csv")
    salmon("init", "a", "--from", "skelder.csv", "--model=ricker-independent")
    config = Path("a/config.yaml")
    config.write_text(config.read_text().replace("engine: auto", "engine: embedded"))
    found = reviewed("out", "a/review.yaml")
    (run,) = Path("out/steps").glob("ricker*")
    advice = salmon_cli.advise("skelder.csv", run=run).advice
    assert found.status.limit_q50[0] == pytest.approx(advice.limit_q50[0])
    assert found.status.catch[0] == pytest.approx(advice.catch[0])


def test_a_source_that_changed_since_its_run_gets_a_notice():
    scorff()
    salmon("fit", "trap.yaml", "--out=runs/trap", "--no-plots")
    asked = [["assess", "runs/trap", "--limit=300", "--no-plots"], ["check", "runs/trap"]]
    assert not any("has changed" in salmon(*each).err for each in asked)
    pd.read_csv("trap.csv")[:-2].to_csv("trap.csv", index=False)
    assert all("trap.csv has changed since" in salmon(*each).err for each in asked)
