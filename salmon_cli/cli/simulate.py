from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli.console import Console, next_fit
from salmon_cli.cli.options import ConfigArgument, Seed


def simulate(
    config: ConfigArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the tables.")],
    seed: Seed = None,
) -> None:
    """Draw simulated tables from a model with stated true values.

    The values stand in the config's `simulate` section. Fit the result to see how well data like
    yours can recover them.
    """
    from salmon_cli.models import load_config
    from salmon_cli.workflows.simulate import simulate_config

    file = load_config(config)
    _, names = simulate_config(file, out, file.config.sampler.seed if seed is None else seed)
    written = out / "config.yaml"
    Console().say(f"Wrote simulated data to {out}: {', '.join(names)}.", next_fit(written))
