"""What the manual tells users to type. Each `salmon` command is parsed, and none is run."""

import re
import shlex

import pytest
import typer
import yaml

from salmon_cli.cli import app
from salmon_cli.cli.advice import name_bare_plot
from salmon_cli.observer import Observer
from salmon_cli.workflows.fit import fit_config
from scripts import reproduce_ages
from tests.helpers import CONFIGS, ROOT, loaded, real

COMMANDS = typer.main.get_command(app).commands
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCED = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)


def commands(text):
    """Each with whether it must be whole: a sentence may name a command without its arguments."""
    for language, block in FENCED.findall(text):
        if language in ("sh", "console"):
            for line in re.findall(r"^(?:\$ )?salmon (.*)", block.replace("\\\n", ""), re.M):
                yield line, True
    for span in re.findall(r"`([^`]+)`", FENCED.sub("", text)):
        if span.startswith("salmon "):
            yield span.removeprefix("salmon "), False


def check(line, whole):
    line, _, comment = line.partition(" #")
    name, *arguments = name_bare_plot(shlex.split(line))
    if name in ("--help", "--version", "COMMAND"):
        return
    command = COMMANDS[name]
    options = {"--help", *(option for each in command.params for option in each.opts)}
    assert set(re.findall(r"--[a-z][a-z-]*", f"{line} {comment}")) <= options
    try:
        command.make_context(name, [each for each in arguments if each != "--help"])
    except Exception as error:
        lacking = type(error).__name__ == "MissingParameter" or "requires an argument" in str(error)
        assert lacking and not whole, error


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_on_the_page_parses(page):
    for line, whole in commands(page.read_text(encoding="utf-8")):
        try:
            check(line, whole)
        except (AssertionError, KeyError) as error:
            pytest.fail(f"salmon {line}: {error!r}")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=lambda page: page.name)
def test_every_link_on_the_page_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


@pytest.mark.parametrize(
    "text",
    [
        "Then `salmon brood\n--keep`.",
        "`salmon breed`",
        "`salmon fit a.yaml --engine jags`",
        "```sh\nsalmon fit\n```",
        "```console\n$ salmon fit a.yaml b.yaml\n```",
        "```sh\nsalmon brood a.yaml  # --keep FILE saves it\n```",
    ],
)
def test_a_wrong_command_is_caught(text):
    (found,) = commands(text)
    with pytest.raises((AssertionError, KeyError)):
        check(*found)


@pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
def test_the_alaskan_recipe_gives_the_agencys_smsy():
    real("field/speel_returns.csv")
    page = (ROOT / "docs" / "pacific.md").read_text(encoding="utf-8")
    recipe = re.search(r"\n(.*) comes close to the\susual\sAlaskan", page)[1]
    keys = yaml.safe_load("\n".join(re.findall("`(.*?)`", recipe)))
    run = fit_config(reproduce_ages.config("speel", **keys), None, Observer(), plots=False)
    smsy = run.table("reference_points").query("quantity == 's_star'").q50.iloc[0]
    assert smsy == pytest.approx(reproduce_ages.PUBLISHED_SMSY, rel=reproduce_ages.WITHIN)


def test_scotlands_priors_are_standard_normals_on_standardised_covariates():
    model = loaded(CONFIGS / "scotland_priors.yaml")
    data = model.stan_data()
    assert model.design.centres == pytest.approx(0, abs=1e-12)
    for name, offset in {"size": model.log_unit, "h": 0}.items():
        _, means, sds, *_ = data[f"{name}_priors"]
        assert means == pytest.approx([-offset, 0]) and sds == pytest.approx([1, 1], abs=0.001)
