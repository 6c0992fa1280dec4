"""`gpforce list`."""

from collections.abc import Iterable

from pydantic.fields import FieldInfo

from gpforce.cli.purposes import GROUPS, SUPERSEDED, purpose_of
from gpforce.external.optimizers import EXTERNAL
from gpforce.problems.classes import CLASS_NAMES
from gpforce.registry.forces import AUTO
from gpforce.registry.plugins import force_names, ignored_plugins, load_plugin, optimizer_plugin_names
from gpforce.support.console import print_message, print_table, wrapped
from gpforce.support.escaping import one_line
from pso_core.force import Force
from pso_core.inputs.errors import InputError
from pso_core.optimizers.hand_designed import HAND_DESIGNED
from pso_core.problems.functions import FUNCTIONS


def _loaded_forces() -> tuple[dict[str, Force], list[str]]:
    """The forces by name, and what is wrong with the plugins that could not be loaded."""
    forces, faults = {}, []
    for name in force_names():
        try:
            forces[name] = load_plugin(name)
        except InputError as error:
            faults.append(str(error))
    return forces, faults


def _force_groups(forces: dict[str, Force]) -> dict[str, list[str]]:
    groups = {name: purpose_of(force).group for name, force in forces.items()}
    return {group: [name for name in forces if groups[name] == group] for group in GROUPS if group in groups.values()}


def _print_names(forces: dict[str, Force]) -> None:
    groups: dict[str, Iterable[str]] = {
        "The default, which picks a force for each problem": [AUTO],
        **_force_groups(forces),
        SUPERSEDED: (),
        "Hand-designed optimizers": HAND_DESIGNED,
        "External optimizers and controls": EXTERNAL,
        "Optimizers from plugins, for benchmarks": optimizer_plugin_names(),
        "Test functions": FUNCTIONS,
    }
    for title, names in groups.items():
        if names:
            print(wrapped(f"{title}\n  {', '.join(names)}\n", "  "))
    print("'gpforce list --verbose' describes each, and adds superseded forces and classes.")
    print("'gpforce show FORCE' describes a force, and says when to use it.")


def _print_descriptions(forces: dict[str, Force]) -> None:
    for title, names in _force_groups(forces).items():
        rows = [(name, f"{forces[name].text}\n{one_line(forces[name].source)}".strip()) for name in names]
        print_table(["Name", "Formula and source"], rows, title)
        print()
    designed = [(name, entry.summary, entry.source) for name, entry in HAND_DESIGNED.items()]
    print_table(["Name", "What it is", "Source"], designed, "Hand-designed optimizers")
    external = [(name, optimizer.summary) for name, optimizer in EXTERNAL.items()]
    external += [(name, "from a plugin, for benchmarks") for name in optimizer_plugin_names()]
    print_table(["Name", "What it is"], external, "\nExternal optimizers and controls")
    functions = [(f.name, f"[-{f.half_width:g}, {f.half_width:g}]", f.summary) for f in FUNCTIONS.values()]
    print_table(["Name", "Usual box", "What it is"], functions, "\nTest functions")
    print(wrapped(f"\nClasses of problem\n  {', '.join(name for name in CLASS_NAMES if name not in FUNCTIONS)}", "  "))


def print_settings() -> None:
    """The keys of `--set` and of settings files, with their defaults."""
    from gpforce.benchmarking.study.settings import Study
    from gpforce.evolution.common.settings import GeneralSettings, PaperSettings

    for title, page, model in (
        ("evolve, with the preset paper", "evolution", PaperSettings),
        ("evolve with the preset general, and explain", "evolution", GeneralSettings),
        ("benchmark", "benchmarks", Study),
    ):
        rows = [(key, _default_text(field)) for key, field in sorted(model.model_fields.items())]
        print_table(["Key", "Default"], rows, f"For {title} (see docs/{page}.md)")
        print()


def _default_text(field: FieldInfo) -> str:
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    text = ",".join(map(str, default)) if isinstance(default, tuple) else "" if default in (None, {}) else str(default)
    return text if len(text) <= 50 else text[:46].rpartition(",")[0] + ",..."


def run(verbose: bool) -> None:
    forces, faults = _loaded_forces()
    (_print_descriptions if verbose else _print_names)(forces)
    for fault in (*faults, *ignored_plugins()):
        print_message(f"gpforce: {one_line(fault)}")
