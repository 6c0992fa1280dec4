"""The preset `general` breeds with a user's own functions."""

import pytest

import gpforce
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.trees import seeded
from gpforce.evolution.general.breeding import Breeder
from pso_core.language.invariance import depends_on_origin, depends_on_scale
from tests.gpforce.small import GENERAL


def test_a_definition_with_arguments_is_bred_as_a_primitive(tmp_path):
    define = {"soft(a)": "a/(1 + abs(a))", "unit(a)": "d*ratio(a, norm(a))"}
    settings = GeneralSettings(define=define, terminals="x,v,x_s,x_p,U,t")
    assert not {"archive", "downhill"} & {*settings.functions}
    with seeded(1):
        forces = [child.force for child in Breeder(settings).offspring([], 150)]
    assert {"soft", "unit", "tanh"} <= {name for force in forces for name in force.program.symbols}
    for force in forces[:40]:
        assert not depends_on_origin(force.program)
        assert not depends_on_scale(force.program)
        gpforce.export(force, "text", tmp_path / "force.toml")
        assert gpforce.load_force(tmp_path / "force.toml") == force
    with pytest.raises(gpforce.InputError, match="preset 'paper' takes any"):
        gpforce.evolve(**GENERAL, define={"pull(a)": "a + x*x"})
