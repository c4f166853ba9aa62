"""What a run tabulates, says and shows. Each module here holds the view of one ability."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from salmon_cli.reporting.pages.views.base import MainView, View
from salmon_cli.runs.run import StoredRun


@cache
def _by_ability() -> dict[type, type[View]]:
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    views = [*View.__subclasses__(), *MainView.__subclasses__()]
    return {view.ability: view for view in views if view is not MainView}


class Views:
    """One for each of a run's abilities that has something to show."""

    def __init__(self, run: StoredRun) -> None:
        known = _by_ability()
        self.all = [known[type(each)](run) for each in run.abilities if type(each) in known]
        assert isinstance(self.all[0], MainView)
        self.main: MainView = self.all[0]

    def headline(self) -> list[str]:
        return [line for view in self.all for line in view.headline()]
