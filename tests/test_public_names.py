"""Released names and arguments. A later release may add to these lists, and never take from them."""

import inspect
from operator import attrgetter

import pytest

import analysis
import hhsg
import sweeps
from hhsg.methods import lookup

EVOLUTION = "density population generations tournament elites crossover crossover_rate mutation_rate remedy"


@pytest.mark.parametrize(
    ("name", "positional", "keywords"),
    [
        ("Network", "positions radius", "coords candidates existing sink field unit"),
        ("Network.from_links", "nodes links", ""),
        ("read_network", "source radius", "coords crs x_column y_column sheet encoding decimal sink strict"),
        ("read_network", "source radius", "candidates existing"),
        ("solve", "network method seed time_limit", "threads dct_limit fitness allow_uncovered"),
        ("solve_sites", "network sites method seed time_limit", "threads"),
        ("Fitness", "alpha beta gamma", "form"),
        ("Network.from_coverage", "matrix", "existing positions candidates existing_positions coords"),
        ("Problem", "network", "cost redundancy capacity load weight min_cover max_cost max_sites"),
        ("read_network", "source radius", "layer spacing links link_rule link_columns"),
        ("read_network", "source radius", "id_column link_layout not_heard"),
        ("read_network", "source radius", "types"),
        ("Network.with_types", "self types existing", ""),
        ("Problem", "network", "required forbidden allow_uncovered"),
        ("read_problem", "source radius", ""),
        ("solve", "network", "evaluation_limit"),
        ("write_plan", "result path", ""),
        ("Solution", "sites assignment", ""),
        ("Budget.spend", "self distances evaluations", ""),
        ("energy.direct", "network radio", ""),
        ("energy.leach", "network radio", ""),
        ("energy.longest_life", "network radio reach max_sites max_phases time_limit", ""),
        ("Budget.record", "self generation n_sites fitness", ""),
        ("fields.uniform", "nodes radius side field_seed", ""),
        ("fields.clustered", "nodes radius side field_seed clusters spread", ""),
        ("fields.grid", "nodes radius side", ""),
        ("energy.two_tier", "network radio", ""),
        ("energy.three_tier", "network sites radio", ""),
        (
            "energy.Radio",
            "electronics free_space multipath aggregation packet_bits packets battery",
            "site_battery",
        ),
    ],
)
def test_arguments(name, positional, keywords):
    parameters = list(inspect.signature(attrgetter(name)(hhsg)).parameters)
    assert parameters[: len(positional.split())] == positional.split()
    assert set(keywords.split()) <= set(parameters)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("ga", f"{EVOLUTION} regenerate_tries"),
        ("ga-sparse", f"{EVOLUTION} regenerate_tries"),
        ("hhsg", f"{EVOLUTION} coding hilbert_order sudoku_size sudoku_order seeded_share random_bits"),
        ("hhsg", "mutation survivors seeding"),
        ("hhsg-plus", f"{EVOLUTION} gene_order prune"),
        ("search", "threads effort"),
        ("exact", "threads"),
        ("pso", "population inertia cognitive social max_velocity"),
        ("gwo", "population"),
        ("de", "population differential_weight crossover_rate strategy"),
        ("abc", "population limit"),
        ("brkga", "population elite_share mutant_share bias"),
        ("niapy", "algorithm"),
    ],
)
def test_settings(method, settings):
    assert set(settings.split()) <= set(lookup(method).settings)


def test_every_exported_name_exists_and_is_in_the_manual(checkout):
    manual = (checkout / "docs/python-api.md").read_text()
    for package in (hhsg, sweeps):
        for name in package.__all__:
            assert getattr(package, name)
            assert f"`{package.__name__}.{name}" in manual

    for module in ("tables", "statistics", "claims", "study", "figures"):
        assert [name for name in getattr(analysis, module).__all__ if f"`{name}" not in manual] == []
