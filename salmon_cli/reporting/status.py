"""An assessment in words, from its tables: how many rivers are short, where, and the trend."""

from collections.abc import Mapping

import pandas as pd

from salmon_cli.analysis.limits.grades import GRADES, NOT_GRADED, ZONES, Grading
from salmon_cli.analysis.limits.regions import NO_REGION, WHOLE
from salmon_cli.text import count, listing, percent, rounded

SHORT = ("poor", "moderate", "below")
PROVISIONAL = "provisional"
KINDS = (*GRADES[::-1], *ZONES[::-1], PROVISIONAL, NOT_GRADED)


def labels(grades: pd.DataFrame) -> list[str]:
    """Each river's name, with the code that the tables use for it."""
    both = zip(grades.river, grades.get("name", grades.river), strict=True)
    return [river if name in ("", river) else f"{name} ({river})" for river, name in both]


def kinds(grades: pd.DataFrame) -> pd.Series:
    """The grades, with the provisional ones apart."""
    return grades.grade.where(~grades.provisional, PROVISIONAL)


def by_region(grades: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The whole, and then each region if there are any."""
    groups = (
        grades.groupby(grades.region.replace("", NO_REGION), sort=False)
        if "region" in grades
        else ()
    )
    return {WHOLE: grades} | {str(name): rows for name, rows in groups}


def span(years: range | list[int]) -> str:
    return f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])


def expected(rivers: float) -> str:
    return f"{round(rivers, 1):g}" if rivers < 10 else f"{rivers:,.0f}"


def trend(rows: pd.DataFrame) -> tuple[str, pd.DataFrame, pd.DataFrame] | None:
    """Of one region's years: the way that attainment went, and the earlier and the later half."""
    if not (half := len(rows := rows.dropna(subset="trend_rivers")) // 2):
        return None
    early, late = rows.head(half), rows.tail(half)
    change = late.trend_attainment.mean() - early.trend_attainment.mean()
    return "level" if abs(change) < 0.02 else "up" if change > 0 else "down", early, late


def answer(tables: Mapping[str, pd.DataFrame], window: range, unit: str, zones: bool) -> list[str]:
    grades, regions, years = tables["grades"], tables["regions"], span(window)
    doubted = grades.assign(doubt=grades.get("doubt", "")).query("doubt != ''")
    doubts = [f"{name}: {said}" for name, said in zip(labels(doubted), doubted.doubt, strict=True)]
    if len(grades) == 1:
        return [_one_river(grades, years, unit, zones), *doubts]
    if len(doubts) > 3:
        doubts = [
            f"A doubt could change the grades of {count(len(doubts), 'river')}: "
            f"{listing(labels(doubted), 5)}. The table of rivers gives each one's."
        ]
    whole = regions[(regions.region == WHOLE) & (regions.year <= window[-1])]
    lines = [*_how_many(grades, years, zones), _where(grades), _which_way(regions), _latest(whole)]
    return [*filter(None, [*lines, _together(tables["region"], window)]), *doubts]


def _one_river(grades: pd.DataFrame, years: str, unit: str, zones: bool) -> str:
    river, (name,) = grades.iloc[0], labels(grades)
    if not river.years:
        return f"{name} is not graded: it has no estimate for {years}."
    limit = f"about {rounded(river.limit_q50)} {unit}"
    how = "provisionally " * bool(river.provisional)
    said = (
        f"{name} is {how}graded {river.grade}: for {years}, its mean probability of meeting its "
        f"limit of {limit} is {percent(river.probability)}"
    )
    if zones:
        below, between, above = (percent(river[f"probability_{zone}"]) for zone in ZONES)
        said = (
            f"{name} is {how}in the zone '{river.grade}': for {years}, its geometric mean is below "
            f"its limit of {limit} with probability {below}, above its upper limit of about "
            f"{rounded(river.upper_q50)} with {above}, and between them with {between}"
        )
    return said + (f" (from {river.note})." if river.note else ".")


def _tally(grades: pd.Series) -> str:
    return ", ".join(f"{n:,} {kind}" for kind in KINDS if (n := (grades == kind).sum()))


def _how_many(grades: pd.DataFrame, years: str, zones: bool) -> list[str]:
    kind, few = kinds(grades), grades.grade[grades.provisional]
    firm, short = int((~kind.isin([PROVISIONAL, NOT_GRADED])).sum()), kind.isin(SHORT).sum()
    meaning = "in the zone below it" if zones else "graded moderate or poor"
    first = (
        f"{short:,} of {count(firm, 'river')}{' with a firm grade' * (firm < len(grades))} "
        f"{'is' if short == 1 else 'are'} short of the limit ({meaning})."
    )
    apart = f" The provisional ones rest on fewer than half of the years: {_tally(few)}."
    tally = f"Grades of the {count(len(grades), 'river')} for {years}: {_tally(kind)}."
    return [first * bool(firm), tally + apart * bool(len(few))]


def _where(grades: pd.DataFrame) -> str:
    if not len(short := grades[kinds(grades).isin(SHORT)]):
        return ""
    shares = {
        region: (kinds(rows).isin(SHORT).sum(), firm)
        for region, rows in by_region(grades).items()
        if region != WHOLE and (firm := (~kinds(rows).isin([PROVISIONAL, NOT_GRADED])).sum())
    }
    worst = sorted(shares, key=lambda region: -shares[region][0] / shares[region][1])
    places = listing(
        (f"{region} {shares[region][0]} of {shares[region][1]}" for region in worst), 8
    )
    lowest = short.nsmallest(3, "attainment")
    named = zip(labels(lowest), lowest.attainment, strict=True)
    return f"Short, by region: {places}. " * (len(shares) > 1) + (
        f"Furthest short, by the share of the limit attained: "
        f"{listing(f'{name} at {percent(share)}' for name, share in named)}."
    )


def _which_way(regions: pd.DataFrame) -> str:
    trends = {name: trend(rows) for name, rows in regions.groupby("region", sort=False)}
    if not (whole := trends.pop(WHOLE, None)):
        return "Too few rivers have an unbroken series to show a trend."
    way, early, late = whole
    before, after = (span(rows.year.tolist()) for rows in (early, late))
    ways = {w: [n for n, each in trends.items() if each and each[0] == w] for w in ("down", "up")}
    return (
        f"The trend is {way}: the {count(int(late.trend_rivers.iloc[0]), 'river')} with an "
        f"estimate in every year attained {percent(late.trend_attainment.mean())} of their limits "
        f"in {after}, against {percent(early.trend_attainment.mean())} in {before}."
        + "".join(f" It is {w} in {listing(names, 8)}." for w, names in ways.items() if names)
    )


def _latest(whole: pd.DataFrame) -> str:
    if whole.empty:
        return ""
    year = whole.iloc[-1]
    return (
        f"In {year.year}, about {expected(year.met)} of the {count(year.judged, 'river')} that "
        f"could be judged met their limits (80% interval {year.met_q10:,} to {year.met_q90:,}), "
        f"and together they attained {percent(year.attainment)}."
        + f" That leaves out {count(year.not_judged, 'river')}."
        * bool(year.not_judged)
    )


def _together(region: pd.DataFrame, window: range) -> str:
    complete = region[region.year.isin(window) & (region.note == "")]
    return (
        f"On average over the {count(len(complete), 'year')} of the grade with an estimate for "
        "every river, the region as a whole met its limit with probability "
        f"{percent(complete.probability_total.mean())}, and every river met its own at once "
        f"with probability {percent(complete.probability_every_river.mean())}."
    ) * bool(len(complete))


def method(grading: Grading, unit: str, grades: pd.DataFrame) -> list[str]:
    runs = sorted(set(grading.generations.values()))
    years = (
        f"a generation ({listing(runs)} runs)"
        if runs
        else f"{count(grading.window, 'year')} with a run"
    )
    lines = [
        f"A year's probability allows for the uncertainty of both the {unit} and the limit. An "
        "estimate with a CV is the median of a lognormal distribution, independent between "
        "rivers and years. A river's limit is drawn once for all its years: jointly if it is "
        "fitted, triangular if it has a range, and lognormal if it has a CV.",
        f"The grade is the likeliest zone of the geometric mean over {years}: below the limit, "
        "between the limits, or above the upper one."
        if grading.zones
        else f"The grade is good from a mean probability of {100 * grading.good:g}% over {years}, "
        f"moderate from {100 * grading.moderate:g}%, and else poor.",
        "Attainment is the share of the limit that was reached, at most all of it, averaged over "
        "the draws and then the years. A region's is weighted by its rivers' median limits.",
        "A missing river is never filled in. A trend compares the two halves of its years, for the "
        "rivers with an estimate in all of them, and is level within 2 points. It leaves out a "
        "river that was closed and not counted, which may be a weak one.",
    ]
    return lines + [
        "The surplus is the returning fish beyond the limit: the median of its yearly mean. A "
        "limit in eggs or kg is turned into fish as among that year's spawners."
    ] * bool(grades.surplus.notna().any())
