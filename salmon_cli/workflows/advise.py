"""From yearly returns to next year's catch."""

from salmon_cli.analysis.harvest.advice import Aim, advise
from salmon_cli.analysis.harvest.forecasts import FEWEST_YEARS
from salmon_cli.errors import InputError
from salmon_cli.reporting.harvest import advice as words
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.commands import Advise
from salmon_cli.resolve.cases import next_year, resolve, with_fish_at_sea
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.spelling import option
from salmon_cli.workflows.results import Outcome


def advise_rivers(grounds: Grounds[Advise]) -> Outcome:
    request = grounds.request
    if request.window < FEWEST_YEARS:
        raise InputError(f"{option('window')} is from {FEWEST_YEARS} runs, for a forecast.")
    case = resolve(grounds, request.returns, "returns")
    aim = Aim(next_year(case), request.probability, request.window, request.seed)
    case = with_fish_at_sea(case, aim.year)
    advice, limits, unit = advise(case.rivers, aim, grounds.observer), case.limits, str(case.unit)
    case.check_magnitudes("returns", advice.advice.limit_q50, aim.year)
    grounds.warnings += words.warnings(advice, case.rivers, aim.probability)
    grounds.warn()
    labels = {"aim": aim.probability, "unit": unit, "curve": limits.curve}
    labels |= {} if limits.limit_at in ("", "s_star") else {"limit_at": limits.limit_at}
    fitted = f" Fitted limits are {limits.limit_at} on the {limits.curve} curve."
    return Outcome(
        tables={
            name: marked(getattr(advice, name).assign(**labels), grounds.simulated)
            for name in ("advice", "mixed", "risk", "hindcast", "skill")
        },
        answer=[
            *words.answer(advice, aim.probability, unit),
            *filter(None, [limits.below_replacement]),
        ],
        method=words.method(advice, aim),
        settings=vars(aim) | {"unit": unit, "curve": limits.curve, "limit_at": limits.limit_at},
        remarks=[f"Returns, limits and catches are in {unit}." + fitted * bool(limits.curve)],
    )
