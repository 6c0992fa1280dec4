"""Which classes optimizers may be trained on, picked on, and finally tested on.

A class never moves into training or into the test. Test classes that have been met too often move to validation.
"""

RETIRED_TEST = (
    "atomic_cluster",
    "ode_fit",
    "exponential_fit",
    "circle_packing",
    "antenna_array",
    "path_planning",
    "k_means",
)
"""The test classes of the releases up to format 3."""

SPLIT: dict[str, tuple[str, ...]] = {
    "training": (
        *("orbit_transfer", "neural_network", "sphere_charges", "open_loop_control", "ladder_fit"),
        *("facility_location", "filter_design", "truss_sizing", "gearbox_design", "reservoir_schedule"),
        *("sinusoid_fit", "valve_dispatch"),
        *("coupled_terms", "pump_schedule", "frequency_plan", "well_placement", "lot_sizing", "boiler_loading"),
    ),
    "validation": (
        *("sensor_location", "mixture_fit", "portfolio", "heat_sink", "image_registration"),
        *RETIRED_TEST,
        *("signal_timing", "job_timing", "tolerance_allocation", "rack_mounting", "power_law_design", "feed_blend"),
    ),
    "test": (
        *("coating_design", "phase_retrieval", "logistic_regression", "gravity_survey", "rotor_balancing"),
        *("road_grading", "mast_design", "cable_sizing", "seismic_statics", "echo_fit"),
        *("train_timetable", "side_chains", "shelf_pricing"),
    ),
}

TUNING_SPLIT: dict[str, tuple[str, ...]] = {
    "training": ("shifted_settings", "gradient_training", "server_settings"),
    "validation": ("boosted_trees", "reaction_conditions"),
    "test": ("kernel_smoother", "loop_tiling", "controller_tuning"),
}
"""Classes with choices among their variables."""
