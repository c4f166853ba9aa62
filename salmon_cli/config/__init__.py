"""The config's schema. docs/config.md describes every key."""

import hashlib
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    field_validator,
)

from salmon_cli.config.data import (
    CELL_RANGE,
    CV,
    MAX_AGE,
    RETURNS_KEYS,
    SEA_AGES,
    Data,
    Layout,
    TableFile,
)
from salmon_cli.config.sections import (
    MAX_SEED,
    Covariate,
    Derived,
    Priors,
    PriorSpec,
    Sampler,
    Simulate,
)
from salmon_cli.config.values import Names, Section, Whole, as_list, listed_once, short_for
from salmon_cli.domain.choices import MAX_CV, Curve
from salmon_cli.text import tidy

__all__ = [
    "CELL_RANGE",
    "CV",
    "MAX_AGE",
    "MAX_CV",
    "MAX_SEED",
    "RETURNS_KEYS",
    "SEA_AGES",
    "SETTLED",
    "Config",
    "ConfigFile",
    "Covariate",
    "Curve",
    "Data",
    "Derived",
    "Layout",
    "Names",
    "PriorSpec",
    "Priors",
    "Sampler",
    "Section",
    "Simulate",
    "TableFile",
    "Whole",
]

# A comment that asks something, above a key that has no value yet.
_OPEN_QUESTION = re.compile(
    r"^ *# QUESTION: (.*\n(?: *#.*\n)*) *(\w+):[ \t]*(?:#.*)?$", re.MULTILINE
)
# A comment on a guess that could change the results. Nothing is read until it is deleted.
_DOUBT = re.compile(r"^ *# SETTLE: (.*(?:\n *#(?! SETTLE: ).*)*)", re.MULTILINE)
SETTLED = "When the config is right, delete this comment."


class Config(Section):
    model: str
    data: Data
    covariates: Annotated[
        list[Annotated[Covariate, short_for("name")]], BeforeValidator(as_list)
    ] = []
    derived: Annotated[dict[str, Derived], AfterValidator(listed_once)] = {}
    sigma: Literal["shared", "per-river", "hierarchical", "covariate"] = "shared"
    curve: Curve = "median"
    priors: Annotated[Priors, short_for("base")] = Priors()
    sampler: Sampler = Sampler()
    simulate: Simulate | None = None

    @field_validator("covariates", mode="before")
    @classmethod
    def _none(cls, value: Any) -> Any:
        return [] if value == "none" else value

    @field_validator("covariates")
    @classmethod
    def _distinct(cls, covariates: list[Covariate]) -> list[Covariate]:
        listed_once(covariate.name for covariate in covariates)
        return covariates


class ConfigFile(BaseModel):
    """A checked config, with the file that its paths are relative to."""

    path: Path
    text: str
    config: Config
    frames: dict[str, Any] = {}  # DataFrames, by the name that stands for a file in the config
    stored: bool = False  # a run's own copy, which must open as it did when it was fitted
    last_year: int | None = None  # later rows of its series are not read
    watched: bool = True  # whether its run notes where the sources lie, to tell when they change

    @property
    def questions(self) -> list[str]:
        """Those that `salmon init` left in the config, and that are not answered yet."""
        return [
            f"{self.path} leaves `{key}` open. {tidy(question.replace('#', ' '))}"
            for question, key in _OPEN_QUESTION.findall("\n".join(self.text.splitlines()))
            if not getattr(self.config.data, key, None)
        ]

    @property
    def doubts(self) -> list[str]:
        """The guesses of `salmon init` that the user has not yet confirmed or corrected."""
        text, found = "\n".join(self.text.splitlines()), []
        for doubt in _DOUBT.finditer(text):
            line = text.count("\n", 0, doubt.start()) + 1
            said = tidy(re.sub(r"\n *#", " ", doubt[1])).replace(SETTLED, "").strip()
            found.append(
                f"{said} When {self.path} is right, delete the comment `SETTLE` on its line {line}."
            )
        return found

    @property
    def fingerprint(self) -> dict[str, str]:
        return {"file": self.path.name, "sha256": hashlib.sha256(self.text.encode()).hexdigest()}

    def with_(self, **changes: Any) -> "ConfigFile":
        return self.model_copy(update={"config": self.config.model_copy(update=changes)})
