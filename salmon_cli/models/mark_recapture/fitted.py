"""What a run can say of yearly runs of fish."""

from dataclasses import dataclass
from typing import ClassVar

from salmon_cli.arrays import Posterior, Quantity

SUMMED = ("returns", "spawners", "returns_new")  # under these names, a run has its totals
_BY_CLASS = "class_"


@dataclass(frozen=True)
class TrapFits:
    """Each fit of a yearly trap model, with its draws named as in a run without classes. The
    empty class, which comes first, is all fish. Beside classes, it has no efficiencies."""

    needs: ClassVar[str] = "a run of yearly mark-recapture counts"

    posteriors: dict[str, Posterior]  # by class
    bases: dict[str, dict[str, str]]  # by class and year

    @property
    def classes(self) -> list[str]:
        return [group for group in self.posteriors if group]


def as_class(posterior: Posterior, group: str) -> Posterior:
    """One class's draws, labelled so that they can be joined with the others'."""
    return {
        _BY_CLASS * (name in SUMMED) + name: (
            Quantity(q.values, "year_and_class", [f"{year}, {group}" for year in q.groups])
            if q.dim
            else Quantity(q.values[..., None], "class", [group])
        )
        for name, q in posterior.items()
    }


def of_class(posterior: Posterior, group: str) -> Posterior:
    """The reverse, from the joined draws. For the empty class, whatever is of all fish."""
    if not group:
        return {name: q for name, q in posterior.items() if q.dim in (None, "year")}
    found = {}
    for name, q in posterior.items():
        if q.dim == "class":
            found[name] = Quantity(q.values[..., q.groups.index(group)])
        elif q.dim == "year_and_class":
            labels = [label.split(", ", 1) for label in q.groups]
            own = {year: i for i, (year, its) in enumerate(labels) if its == group}
            found[name] = Quantity(q.values[..., list(own.values())], "year", list(own))
    return {name.removeprefix(_BY_CLASS): q for name, q in found.items()}
