"""How often does the verdict fail a healthy fit? First attempts only, with default settings."""

from dataclasses import replace

import pandas as pd

from salmon_cli.engines import Embedded
from salmon_cli.models import load_config, load_model
from salmon_cli.observer import Observer
from salmon_cli.runs.sampling import sample_once, settings_for
from scripts import ROOT


def replicate(config: str, seed: int) -> list[dict[str, object]]:
    model = load_model(load_config(ROOT / "configs" / f"{config}.yaml"))
    fit = sample_once(model, Embedded(), replace(settings_for(model), seed=seed), 1, Observer())
    return [{"config": config, "alarm": not fit.verdict.passed, "why": fit.verdict.reason}]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("config", sort=False, as_index=False).agg(
        seeds=("alarm", "size"), alarms=("alarm", "sum"), example=("why", "max")
    )
