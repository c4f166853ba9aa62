"""A yearly trap model fitted to each class apart, and the classes' totals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from salmon_cli.arrays import Posterior, Quantity
from salmon_cli.inputs.sources import Provenance
from salmon_cli.models.base import Model
from salmon_cli.models.mark_recapture.fitted import SUMMED, of_class
from salmon_cli.models.yearly import FILLED_IN
from salmon_cli.text import count, listing

if TYPE_CHECKING:
    from salmon_cli.models.mark_recapture.yearly import MarkRecaptureModel


class ByClass(Model):
    """Stands in for the model that the config names, which loads, simulates and opens the run."""

    def __init__(self, classes: Sequence["MarkRecaptureModel"]) -> None:
        first = classes[0]
        vars(self).update(about=first.about, program=first.program, pools=first.pools)
        self.file, self.classes = first.file, {model.data.group: model for model in classes}
        self.bases = {group: model.data.basis_by_year for group, model in self.classes.items()}
        self.years = [y for y in first.data.names if all(y in b for b in self.bases.values())]
        # A default may follow its class's size. A warning about a bound needs the config's own key.
        self.priors = {
            name if prior.bounds and prior == first.priors[name] else f"{name}, {group}": prior
            for group, model in self.classes.items()
            for name, prior in model.priors.items()
        }

    @classmethod
    def load(cls, *_: Any) -> NoReturn:
        raise TypeError("ByClass is no model of its own")

    simulate = abilities = load  # type: ignore[assignment]

    def parts(self) -> Sequence["MarkRecaptureModel"]:
        return list(self.classes.values())

    def totals(self, posterior: Posterior) -> Posterior:
        each, found = [of_class(posterior, group) for group in self.classes], {}
        for name in (name for name in SUMMED if name in each[0]):
            labels = self.years if each[0][name].dim else [""]
            by_label = [dict(own[name].by_group()) for own in each]
            sums = [np.sum([draws[label] for draws in by_label], axis=0) for label in labels]
            found[name] = (
                Quantity(np.stack(sums, axis=-1), "year", labels) if labels[0] else Quantity(*sums)
            )
        return found

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        name, _, group = name.partition(", ")
        each = {
            own: model.prior_target(name, of_class(posterior, own))
            for own, model in self.classes.items()
            if group in ("", own)
        }
        found = {
            ", ".join(filter(None, [year, own])): draws
            for own, quantity in each.items()
            for year, draws in quantity.by_group()
        }
        dim = next(iter(each.values())).dim or "class"
        return Quantity(np.stack(list(found.values()), axis=-1), dim, list(found))

    @property
    def provenance(self) -> Provenance:
        return self.parts()[0].provenance

    def overview(self) -> pd.DataFrame:
        return pd.concat([model.overview() for model in self.parts()], ignore_index=True)

    def notes(self) -> list[str]:
        return [
            f"{count(len(set().union(*self.bases.values())), 'year')} of mark-recapture counts, in "
            f"fish. The classes {listing(self.classes, 12)} are fitted apart, each with its own "
            "efficiencies, and added up draw by draw."
        ]

    def cautions(self, max_terms: int | None = None) -> list[str]:
        everywhere = set().union(*self.bases.values())
        return [said for model in self.parts() for said in model.cautions()] + [
            f"The class {group} is lacking in {listing(sorted(lacking), 60)}, so those years have "
            "no total. If none of it was caught, give it counts of 0."
            for group, basis in self.bases.items()
            if (lacking := everywhere - basis.keys())
        ]

    def context(self) -> dict[str, Any]:
        """A total is no better founded than the worst of its classes."""
        order = ["counted", "partly filled in", FILLED_IN]
        years = {y: max((b[y] for b in self.bases.values()), key=order.index) for y in self.years}
        each = {group: model.context()["details"] for group, model in self.classes.items()}
        harvests = {group: details["harvest_years"][""] for group, details in each.items()}
        harvests[""] = [y for y in self.years if all(y in own for own in harvests.values())]
        doubts = list(dict.fromkeys(d for details in each.values() for d in details["doubts"]))
        details = {"classes": self.bases, "harvest_years": harvests, "doubts": doubts}
        return {"years": years, "details": details}
