"""Earlier import paths. Editors import a name from the file that defined it, so these stay."""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pkgutil import resolve_name

# Each former module: where its public names are now, and the names.
MOVED = {
    "checks": ("base.checks", "AccuracyWarning"),
    "discrete": ("finite", "Discrete"),
    "distribution": ("base.distribution", "Distribution"),
    "generations": ("finite", "population_size"),
    "hitting": ("finite", "hitting_time"),
    "inversion": ("transform", "limit"),
    "offspring": ("models", "Offspring"),
    "reading": ("data", "read_offspring"),
    "resampling": ("data", "Bootstrap bootstrap"),
    "simulation": ("finite", "simulate"),
}


def install(package: str) -> None:
    """Make `from gwlib.offspring import Offspring` and its like work."""
    for former, (home, names) in MOVED.items():
        path = f"{package}.{former}"
        module = sys.modules.setdefault(path, module_from_spec(ModuleSpec(path, None)))
        setattr(sys.modules[package], former, module)
        for name in names.split():
            setattr(module, name, resolve_name(f"{package}.{home}:{name}"))
