"""From a request to predictions: their tables, words, plot and yield profiles."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from salmon_cli.analysis.limits.predict import BELOW, Predictor
from salmon_cli.analysis.limits.reference_points import LIMIT, main_points
from salmon_cli.analysis.years import NO_FORECAST, new_year_table, with_units
from salmon_cli.errors import InputError
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.views.rivers import legend
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.commands import Predict
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.limits import OF_A_FIT
from salmon_cli.resolve.predictions import OF_A_RIVER, to_predict
from salmon_cli.runs.csv_files import check_table_path, write_csv
from salmon_cli.spelling import option
from salmon_cli.text import SIMULATED


@dataclass(frozen=True)
class Prediction:
    table: pd.DataFrame
    predictor: Predictor | None  # None for a new year of a mark-recapture run
    simulated: bool

    @property
    def caveats(self) -> list[str]:
        return [*filter(None, [self.predictor.total_caveat])] if self.predictor else []

    def labelled(self, fully: bool) -> pd.DataFrame:
        """Unless `fully`, defaults add no column: other programs rely on the CSV's layout."""
        if (predictor := self.predictor) is None:
            return marked(self.table, self.simulated)
        table = self.table
        if fully or predictor.curve != "median":
            table = table.assign(curve=predictor.curve)
        table = marked(table, self.simulated)
        if predictor.limit_at != "s_star":
            table = table.assign(limit_at=predictor.limit_at)
        if fully and predictor.total_caveat:
            caveats = {True: predictor.total_caveat, False: ""}
            table = table.assign(caveat=(table.source == "total").map(caveats))
        return table

    def shown(self, all_points: bool) -> pd.DataFrame:
        """For people."""
        if (predictor := self.predictor) is None:
            return marked(with_units(self.table), self.simulated)
        table = predictor.with_units(self.table)
        main = [*main_points(predictor.run.rivers.units), predictor.limit_at]
        table = table if all_points else table[table.quantity.isin(main)]
        labels = ["source", "group", *["period"] * ("period" in table)]
        if predictor.conditions:
            table = table[[*labels, *table.columns.drop(labels)]]
        if BELOW in table:
            once = table[BELOW].mask(table.duplicated(labels))
            table = table.drop(columns=BELOW).assign(**{BELOW: once})
        return marked(table, self.simulated)

    def words(self, quantities: list[str]) -> list[str]:
        """To go with the table, explaining these of its quantities."""
        if (predictor := self.predictor) is None:
            return [NO_FORECAST]
        meanings = legend(predictor.run.rivers.units, quantities)
        lines = [f"On the {predictor.curve} curve. {meanings}".strip()]
        if predictor.limit_at != "s_star":
            lines.append(f"The {LIMIT} is set at {predictor.limit_at}.")
        if predictor.limit_at in ("s_star", "s_gen") and BELOW in self.table:
            instead = f"A draw below replacement has no {predictor.limit_at}: its {LIMIT} is"
            lines += [f"{instead} s_half_max."] * bool(self.table[BELOW].any())
        return lines + self.caveats


@dataclass(frozen=True)
class Drawings:
    """The files that are wanted beside the table."""

    plot: Path | None = None
    limit: float | None = None  # an existing one, to mark on the plot
    profile: Path | None = None

    def check(self, inputs: list[Path]) -> None:
        if self.limit and not self.plot:
            raise InputError("--limit is marked on the plot, so it needs --plot FILE.")
        if self.profile:
            check_table_path(self.profile, "--profile")
            if self.profile.resolve() in [path.resolve() for path in inputs]:
                raise InputError(
                    f"--profile {self.profile} would overwrite an input. Choose another name."
                )

    def write(self, prediction: Prediction, observer: Observer) -> None:
        if not (self.plot or self.profile):
            return
        if (predictor := prediction.predictor) is None:
            raise InputError(
                "--plot and --profile are for rivers. A new year is drawn in the run's report."
            )
        from salmon_cli.reporting.plots import drawing
        from salmon_cli.reporting.plots.advice import limits, monitoring

        run, written = predictor.run, []
        banner = f"{SIMULATED} " * prediction.simulated
        banner += "The fit FAILED its checks." * (not run.manifest.converged)
        if predictor.conditions:
            banner += f" For {predictor.conditions.label}, not for the long term."
        if self.plot:
            figures = monitoring.updates(predictor) if predictor.update else []
            marks = self.limit or predictor.sites.existing_limits is not None
            if not figures or marks or len(predictor.sites.names) > 1:
                figures += limits.scenarios(predictor, self.limit)
            written += drawing.save(figures, self.plot, banner)
        if self.profile:
            profiles = predictor.profiles(observer)
            if predictor.conditions:
                profiles["period"] = predictor.conditions.label
            figures = limits.yield_profiles(profiles, run.rivers.units.size)
            pictures = drawing.save(figures, self.profile.with_suffix(".png"), banner)
            write_csv(marked(profiles, prediction.simulated), self.profile)
            written += [self.profile, *pictures]
        observer.notice(f"Wrote {', '.join(map(str, written))}.")


def predict_from(grounds: Grounds[Predict]) -> Prediction:
    request, run, observer = grounds.request, grounds.run, grounds.observer
    run.vouch(request.force, observer)
    grounds.simulated = run.manifest.simulated
    if run.about.name == "catches":
        raise InputError(f"{run.path} is a rod-catch run, with no limit. Choose a curve's run.")
    if not run.can(FittedRivers):
        if idle := request.stated("rivers", *OF_A_RIVER, *OF_A_FIT):
            raise InputError(
                f"{run.path} is a mark-recapture run, which predicts a new year and not a river. "
                f"Leave out {option(idle[0])}, or choose a stock-recruitment run."
            )
        return Prediction(new_year_table(run, request.quantiles), None, grounds.simulated)
    predictor = to_predict(grounds)
    table = predictor.table(observer, request.quantiles)
    grounds.took(*predictor.notices())
    grounds.warnings += predictor.warnings() + predictor.total_warnings(table)
    grounds.warn()
    if predictor.conditions:
        usual = replace(predictor, conditions=None).table(observer, request.quantiles)
        both = [usual.assign(period="long-term"), table.assign(period=predictor.conditions.label)]
        table = pd.concat(both).sort_index(kind="stable").reset_index(drop=True)
    return Prediction(table, predictor, grounds.simulated)
