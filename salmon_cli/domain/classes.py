"""Classes: groups of fish with their own catchability and fecundity, such as sea ages or sizes."""

import re
from collections.abc import Iterable

MSW = "MSW"
SEA_AGE_SIGNS = r"\d ?sw|\dhm|msw|phm|grilse"
_SEA_AGE = re.compile(r"(\d) ?(?:sw|hm|sea ?winters?)|(grilse|castillons?)|(msw|phm)")


def sea_age(name: str) -> int | None:
    """The winters at sea that a class's name gives. MSW counts as two."""
    if not (match := _SEA_AGE.fullmatch(name.strip().casefold())):
        return None
    return int(match[1]) if match[1] else 1 if match[2] else 2


def class_name(name: str) -> str:
    """`1HM` and `Grilse` are 1SW, and `PHM` is MSW. Any other name stays as it is."""
    if (winters := sea_age(name)) is None:
        return name.strip()
    return MSW if name.strip().casefold() in ("msw", "phm") else f"{winters}SW"


def is_age(name: str) -> bool:
    """A total age, as 4, or a European one, as 1.2."""
    return bool(re.fullmatch(r"\d+(\.\d)?", name))


def total_age(name: str) -> int:
    """Of an age. A European one gains the winter in the gravel."""
    return sum(map(int, name.split("."))) + ("." in name)


def covering(name: str, choices: Iterable[str]) -> str | None:
    """The choice that is this class, or else that holds it, as MSW holds 2SW and 1.2."""
    keys = {re.sub(r"^a(ge)?[ _]?(?=\d)", "", class_name(c).casefold()): c for c in choices}
    _, _, sea = name.partition(".") if is_age(name) else ("", "", "")
    wider = [str(total_age(name)), f"{sea}SW"] if sea else []
    wider += [MSW] * (int(sea or sea_age(name) or 0) > 1)
    found = (keys.get(each.casefold()) for each in [class_name(name), *wider])
    return next(filter(None, found), None)
