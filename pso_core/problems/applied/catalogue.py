"""Every applied class by name."""

import numpy as np

from pso_core.inputs.errors import match_name
from pso_core.problems.applied.classes import (
    antenna_array,
    atomic_cluster,
    circle_packing,
    exponential_fit,
    facility_location,
    filter_design,
    gearbox_design,
    heat_sink,
    image_registration,
    k_means,
    ladder_fit,
    mixture_fit,
    neural_network,
    ode_fit,
    open_loop_control,
    orbit_transfer,
    path_planning,
    portfolio,
    reservoir_schedule,
    sensor_location,
    sinusoid_fit,
    sphere_charges,
    truss_sizing,
    valve_dispatch,
)
from pso_core.problems.applied.definition import AppliedClass
from pso_core.problems.applied.instance import AppliedInstance

APPLIED_CLASSES: dict[str, AppliedClass] = {
    "sphere_charges": sphere_charges.CLASS,
    "atomic_cluster": atomic_cluster.CLASS,
    "sensor_location": sensor_location.CLASS,
    "neural_network": neural_network.CLASS,
    "orbit_transfer": orbit_transfer.CLASS,
    "exponential_fit": exponential_fit.CLASS,
    "ode_fit": ode_fit.CLASS,
    "mixture_fit": mixture_fit.CLASS,
    "ladder_fit": ladder_fit.CLASS,
    "open_loop_control": open_loop_control.CLASS,
    "circle_packing": circle_packing.CLASS,
    "antenna_array": antenna_array.CLASS,
    "filter_design": filter_design.CLASS,
    "facility_location": facility_location.CLASS,
    "portfolio": portfolio.CLASS,
    "truss_sizing": truss_sizing.CLASS,
    "path_planning": path_planning.CLASS,
    "gearbox_design": gearbox_design.CLASS,
    "heat_sink": heat_sink.CLASS,
    "reservoir_schedule": reservoir_schedule.CLASS,
    "valve_dispatch": valve_dispatch.CLASS,
    "sinusoid_fit": sinusoid_fit.CLASS,
    "k_means": k_means.CLASS,
    "image_registration": image_registration.CLASS,
}

_LIMITED = {"exponential_fit", "gearbox_design", "heat_sink", "ladder_fit", "ode_fit"}
"""With more variables, these would overflow or mean nothing."""


def draw_applied(name: str, dimensions: int, rng: np.random.Generator, is_unlimited: bool = False) -> AppliedInstance:
    """A random instance of a class, with as near to `dimensions` variables as the class allows.

    Its sizes end near 50, unless `is_unlimited` and it can be of any size.
    """
    if name not in APPLIED_CLASSES:
        name = match_name(name, APPLIED_CLASSES, "applied class")
    problem_class = APPLIED_CLASSES[name]
    size, sizes = problem_class.size_near(dimensions), problem_class.sizes
    if is_unlimited and dimensions > sizes[-1] and name not in _LIMITED:
        size += (dimensions - size) // sizes.step * sizes.step
    drawn = problem_class.draw(size, rng)
    return AppliedInstance(name, problem_class, drawn, np.where(rng.random(size) < 0.5, -1.0, 1.0))
