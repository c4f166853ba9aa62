from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from salmon_cli.errors import InputError
from salmon_cli.models import load_config
from salmon_cli.requests.review import read_review
from salmon_cli.workflows.review.chain import rehearse
from tests.helpers import CONFIGS, loaded, project, refusal, salmon, series

START = "model: ricker-prevost\ndata: {observations: a.csv}\n"


def config(text, encoding="utf-8"):
    Path("config.yaml").write_bytes(text.encode(encoding))
    return load_config(Path("config.yaml")).config


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("quote", ["", "'", '"'])
def test_a_config_saved_on_windows(encoding, quote):
    Path("new").mkdir()
    series(["No", "Elliðaár", "1e3"]).to_csv("new/table.csv", index=False)
    text = f"""model: ricker-prevost\r
data:\r
  observations: {quote}.\\new\\table.csv{quote}\r
  units: density\r
  keep: {{river: [No, Elliðaár]}}\r
sampler:\xa0{{draws: 1e3}}\r
"""
    assert config(text, encoding).sampler.draws == 1000
    assert loaded("config.yaml").data.names == ["No", "Elliðaár"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            START + "covariats: [x]",
            "line 3: `covariats` is not a known key. Did you mean 'covariates'",
        ),
        (START + "sampler:\n  seeed: 1", "line 4: `sampler.seeed`.*Did you mean 'seed'"),
        (START + "model: x", "line 3: `model` is already given on line 1"),
        (START + "sigma: per_river", "Did you mean 'per-river'"),
        (START + "sampler: {draws: many}", "`sampler.draws` should be a valid integer"),
        (START + "covariates: [x, X]", "listed twice"),
        (START + "derived: {x: {ratio: [a, b]}, X: {ratio: [b, a]}}", "'x' is listed twice"),
        ("model: x\ndata: {columns: {stock: S, Stock: R}}", "twice, also as 'Stock'"),
        (START + "sampler:\n\tseed: 1", "line 4.*not valid YAML"),
        ("model: ricker-prevost", "`data` is missing"),
        ("river,stock,recruits", "is not a config"),
        ("#" * 1_000_001, "larger than the limit"),
        ("[" * 5000, "beyond the limit"),
        ("a: &a [*a]", "beyond the limit"),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)),
            "aliases",
        ),
    ],
    ids=lambda text: text[-20:],
)
def test_wrong_configs(text, message):
    with pytest.raises(InputError, match=message):
        config(text)


def test_a_slip_in_columns_does_not_fall_back_on_another_column():
    with pytest.raises(InputError, match="no column 'Spawners'"):
        loaded(project(data={"columns": {"stock": "Spawners"}}))


KEYS = """data observations rivers catches columns keep river stock latitude covariates name
log smooth derived ratio principal_component catch_percentile coast_distance priors base sigma
size_slope gamma distribution mean sd lower upper sampler draws seed encoding sheet
units dataset simulate truth"""
WORDS = st.sampled_from([*KEYS.split(), "normal", "uniform", "observations.csv", "", "\0", "a/b"])
VALUES = st.recursive(
    st.one_of(WORDS, st.sampled_from([None, True, 0, -1, 1e300, float("inf"), 0.5])),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=4,
)
PLACES = [
    *(("data", key) for key in ("observations", "rivers", "columns", "keep", "encoding", "sheet")),
    *(("priors", key) for key in ("sigma", "size_slope", "gamma")),
    *(("derived", "latitude"), ("sampler", "draws"), (None, "covariates"), (None, "priors")),
]


@settings(max_examples=300)
@given(st.sampled_from(PLACES), VALUES)
@pytest.mark.slow
def test_no_config_ends_in_a_traceback(place, value):
    path = project(series(3, 3), covariates=["latitude"])
    content = yaml.safe_load(path.read_text())
    (content.setdefault(place[0], {}) if place[0] else content)[place[1]] = value
    path.write_text(yaml.safe_dump(content))
    assert salmon("validate", path, status=None).status in (0, 2)


def test_every_example_config_is_valid():
    (review,) = CONFIGS.glob("*_review.yaml")
    assert all(load_config(path).config.model for path in {*CONFIGS.glob("*.yaml")} - {review})
    assert "salmon review" in refusal("fit", review)
    found = read_review(review)
    for chain in (found.chain, *found.alternatives.values()):
        rehearse(chain, found.title)


def test_a_mapping_without_a_use_is_pointed_out():
    table = series().assign(Bed=0.2, Flow=range(96), Use=1)
    columns = {"gravel": "Bed", "water": "Flow", "flag": "Use", "latitude": "latitude"}
    data = {"columns": columns, "keep": {"flag": 1}}
    config = project(table, data=data, model="stock-recruit", yearly_covariates=["water"])
    said = salmon("validate", config).err
    assert said.count("which is not used") == 1 and "maps 'gravel'" in said
