"""The two ways to run a Stan program. Only this package imports cmdstanpy or stanli."""

from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

from salmon_cli.engines.base import Engine
from salmon_cli.engines.base import source as source_of
from salmon_cli.engines.cmdstan import CmdStan
from salmon_cli.engines.embedded import Embedded
from salmon_cli.engines.install import find_cmdstan, install_cmdstan
from salmon_cli.engines.toolchain import missing_tools
from salmon_cli.errors import SalmonError
from salmon_cli.observer import Observer
from salmon_cli.processes import cores

_OTHER_WAY = "or use `--engine embedded`, which needs neither CmdStan nor a compiler."


def choose_engine(name: str, program: str, observer: Observer) -> Engine:
    """An engine that is ready to sample this program. `auto` falls back on the embedded one."""
    if name == "embedded":
        return _embedded("", observer)
    home = find_cmdstan()
    try:
        if home is None:
            raise SalmonError(f"CmdStan is not installed. Run `salmon setup`, {_OTHER_WAY}")
        engine = CmdStan(home)
        if not engine.executable(program).exists() and (missing := missing_tools()):
            raise SalmonError(f"{missing} Do that, {_OTHER_WAY}")
        engine.compile(program, observer)
    except SalmonError as error:
        if name == "cmdstan":
            raise
        return _embedded(f", because {str(error).split('. ')[0]}", observer)
    observer.notice(f"Engine: CmdStan {engine.version}.")
    return engine


def has_embedded() -> bool:
    """stanli has no wheel for Windows on ARM, so salmon is installed without it there."""
    return find_spec("stanli") is not None


def _embedded(why: str, observer: Observer) -> Embedded:
    if not has_embedded():
        raise SalmonError(
            f"The embedded engine is needed{why}, but its package stanli is not installed. Run "
            "`pip install stanli==0.24.*`, which on Windows on ARM needs the x64 build of "
            "Python. Or run `salmon setup`, and use `--engine cmdstan`."
        )
    observer.notice(f"Engine: embedded (stanli){why}.")
    return Embedded()


def prepare_cmdstan(source: str | None, programs: list[str], observer: Observer) -> CmdStan:
    engine = CmdStan(install_cmdstan(source, observer))
    waiting = [program for program in programs if not engine.executable(program).exists()]
    if waiting and (missing := missing_tools()):
        raise SalmonError(missing)
    # The longest first, so that no core is left alone with it at the end.
    waiting.sort(key=lambda program: -len(source_of(program)))
    # Each compiler takes about 2 GB, so few run at once.
    with (
        ThreadPoolExecutor(min(cores(), 2)) as pool,
        observer.task("Compiling the models", len(waiting)) as advance,
    ):
        for _ in pool.map(lambda program: engine.compile(program, Observer()), waiting):
            if advance:
                advance(1)
    return engine
