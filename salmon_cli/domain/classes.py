"""Classes: groups of fish with their own catchability and fecundity, such as sea ages or sizes."""

import re
from collections.abc import Iterable

MSW = "MSW"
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


def covering(name: str, choices: Iterable[str]) -> str | None:
    """The one of these classes that is this one, or else that holds it, as MSW holds 3SW."""
    keys = {class_name(choice).casefold(): choice for choice in choices}
    wider = keys.get(MSW.casefold()) if (sea_age(name) or 0) > 1 else None
    return keys.get(class_name(name).casefold(), wider)
