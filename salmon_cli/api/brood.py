"""The brood table that yearly returns make."""

import pandas as pd

from salmon_cli.api.arguments import ConfigLike, as_config
from salmon_cli.observer import Observer
from salmon_cli.workflows.brood import brood_table


def brood(config: ConfigLike) -> pd.DataFrame:
    """The table of `salmon brood`, built from the config's `data.returns`."""
    return brood_table(as_config(config), Observer())[0]
