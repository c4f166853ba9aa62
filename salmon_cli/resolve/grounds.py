"""What a result rests on, and what its reader should know."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar

from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.requests.groups import Fitted
from salmon_cli.runs.run import BUNDLED, StoredRun, open_or_default
from salmon_cli.spelling import option
from salmon_cli.text import SIMULATED

Asked = TypeVar("Asked", bound=Fitted, covariant=True)
# An option, and the file that it describes.
_NEEDS = {"catches": "rivers", "rivers_layout": "rivers"} | dict.fromkeys(
    ["units", "stock_unit", "depleted", "observations_layout"], "observations"
)


@dataclass
class Grounds(Generic[Asked]):
    request: Asked
    observer: Observer
    newest: bool = False  # without a run: the newest in ./runs, if any, before the bundled one
    warnings: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    verdicts: list[str] = field(default_factory=list)
    citations: list[str] = field(default_factory=list)
    simulated: bool = False
    failure: str = ""

    def __post_init__(self) -> None:
        for name in self.request.stated(*_NEEDS):
            if not self.request.stated(_NEEDS[name]):
                spelt = option(name).replace("-layout", "-column and the like")
                raise InputError(f"{spelt} needs {option(_NEEDS[name], 'FILE')}. Give it too.")

    @cached_property
    def run(self) -> StoredRun:
        """The one that was asked for, or else the default."""
        if isinstance(asked := self.request.run, StoredRun):
            return asked
        return open_or_default(asked or (None if self.newest else BUNDLED), self.observer)

    @property
    def settled(self) -> Asked:
        """The request, with any default run that it came to use."""
        return replace(self.request, run=self.run.path) if "run" in vars(self) else self.request

    def use(self, run: StoredRun, whose: str = "In the fit") -> None:
        verdict = f"For {run.title}: {run.manifest.verdict[0]}"
        if verdict in self.verdicts:  # it gives both the estimates and the limits
            return
        run.vouch(self.request.force, self.observer)
        self.simulated |= run.manifest.simulated
        self.citations += run.about.citations
        self.verdicts.append(verdict)
        self.warnings += [f"{whose}: {warning}" for warning in run.manifest.warnings]
        if not run.manifest.converged:
            self.failure = f"{run.path} FAILED its checks. Do not use these numbers."

    def took(self, *lines: str) -> None:
        """How a source was taken: said at once, and again in the report."""
        for line in lines:
            if line not in self.methods:
                self.observer.notice(line)
                self.methods.append(line)

    def warn(self) -> None:
        self.warnings = list(dict.fromkeys(self.warnings))
        for warning in [SIMULATED] * self.simulated + self.warnings:
            self.observer.warn(warning)
