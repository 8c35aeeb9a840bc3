import pytest

from analysis import study
from hhsg import InputError


def test_importances_find_the_setting_that_matters(trials):
    table = study.importances(trials).set_index("setting")
    assert table.idxmax().to_dict() == {"sites": "method.mutation_rate", "lifetime": "gamma"}
    assert table.sum().tolist() == pytest.approx([1, 1])


def test_importances_refuse_to_rank_noise(trials):
    for thin in (trials[:5], trials.assign(value_sites=1.0, value_lifetime=1.0)):
        with pytest.raises(InputError):
            study.importances(thin)


def test_best_trials_keep_the_defaults_and_the_front(trials):
    best = trials["value_sites"].idxmin()
    table = study.best_trials(trials, count=1)
    assert table["trial"][0] == best and set(table["trial"]) == {best, 0, 3, 11}
