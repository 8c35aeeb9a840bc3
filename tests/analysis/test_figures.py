import io

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

from analysis import figures
from hhsg import InputError, Network
from hhsg.energy import Radio, leach, longest_life, three_tier, two_tier


def line(figure, label, panel=0):
    (found,) = (line for line in figure.axes[panel].lines if line.get_label() == label)
    return found


def test_convergence_is_the_median_of_step_curves(frame, rows):
    drawn = line(figures.convergence(frame(rows("ga", [10, 11, 30]), rows("ff", [5]))), "ga")
    x, y = drawn.get_data()
    assert (set(y[x < 5]), set(y[(x >= 5) & (x < 200)]), y[-1]) == ({15}, {12}, 11)


def test_by_dct_a_constructive_method_is_one_point(frame, rows):
    figure = figures.convergence(frame(rows("ff", [5, 6, 9]), rows("mine", [4], curve_dct=[0])), by="dct")
    assert line(figure, "ff").get_xydata().tolist() == [[1000, 6]]
    assert line(figure, "mine").get_xydata().tolist() == [[1, 4]]


def test_a_method_keeps_its_colour_in_every_figure_and_panel(frame, rows):
    names = ["ff", "hl", "hd", "do", "ga", "ga-sparse", "hhsg", "greedy", "search", "exact", "a", "b"]
    runs = frame(*(rows(name, [5], optimum=4) for name in names), rows("b", [7], nodes=200, optimum=4))
    timed, curves = figures.gap_against_time(runs), figures.convergence(runs, by="dct")
    colours = [line(timed, name).get_color() for name in names]
    assert len(set(colours)) == len(names)
    assert colours == [line(curves, name).get_color() for name in names]
    assert line(timed, "b", panel=1).get_color() == colours[-1]


def test_a_legend_leaves_out_defaults_where_many_settings_are_swept(frame, rows):
    changes = [{}, {"method.population": 9}, {"method.generations": 9}, {"method.density": 0.9}]
    axes = figures.spread(frame(*(rows("ga", [n], settings=keys) for n, keys in enumerate(changes, 5)))).axes[
        0
    ]
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert labels == ["ga", "ga population=9", "ga generations=9", "ga density=0.9"]


def test_trend_draws_the_means(paper):
    expected = paper[paper["method"] == "ga"].groupby("nodes")["n_sites"].mean()
    assert line(figures.trend(paper), "ga").get_xydata().tolist() == [list(pair) for pair in expected.items()]


def test_heat_map_puts_each_mean_in_its_cell(frame, rows):
    cells = [(h, s) for h in (3, 4) for s in (4, 9, 16)][:-1]
    runs = frame(
        *(
            rows("hhsg", [10 * h + s], settings={"method.hilbert_order": h, "method.sudoku_size": s})
            for h, s in cells
        )
    )
    axes = figures.heat_map(runs).axes[0]
    assert axes.images[0].get_array().tolist() == [[34, 39, 46], [44, 49, None]]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["4-1", "9-1", "16-1"]


def test_the_map_shows_the_best_run(frame, rows, networks):
    figure = figures.network(frame(rows("ff", [9, 8]), rows("do", [7, 6])), networks)
    assert line(figure, "site").get_xdata().tolist() == networks["x"][0][:6].tolist()
    assert figure.axes[0].get_title("left").startswith("do: 6 sites")


def test_the_map_places_candidates_and_existing_sites_and_marks_who_is_left_out(frame, rows, networks):
    stored = networks.assign(
        candidates=[np.array([50.0, 50, 150, 150, 300, 0])], existing=[np.array([100.0, 0])]
    )
    problem = {"objective": "covered", "settings": {"problem.max_sites": 2}}
    runs = frame(rows("greedy", [1], value=9.0, **problem), rows("search", [2], value=30.0, **problem))
    figure = figures.network(runs, stored)
    assert line(figure, "site").get_xydata().tolist() == [[50, 50], [150, 150]]
    assert line(figure, "existing site").get_xydata().tolist() == [[100, 0]]
    points = np.column_stack([stored["x"][0], stored["y"][0]])
    nearest = np.linalg.norm(points[:, None] - [[50, 50], [150, 150], [100, 0]], axis=2).min(axis=1)
    assert line(figure, "out of range").get_xydata().tolist() == points[nearest > 40].tolist()
    with pytest.raises(InputError, match="coordinates"):
        figures.network(runs, stored.assign(x=None, y=None))


def test_the_pareto_front_is_the_held_out_one_if_the_study_has_it(trials):
    front = [(3, 25.0, 60.0, True), (11, 26.0, 50.0, False)]
    names = ("number", "holdout_sites", "holdout_lifetime", "holdout_pareto")
    summary = {"pareto": [dict(zip(names, point, strict=True)) for point in front]}
    summary["holdout"] = {"objectives": {"sites": {"default": 30.0}, "lifetime": {"default": 40.0}}}
    figure = figures.pareto(trials, summary)
    assert line(figure, "front").get_xydata().tolist() == [[25, 60]]
    assert line(figure, "defaults").get_xydata().tolist() == [[30, 40]]


def test_the_curve_visits_every_cell_by_single_steps(frame, rows, networks):
    figure = figures.seeding(frame(rows("hhsg", [9])), networks)
    curve = line(figure, "Hilbert curve").get_xydata()
    assert len(curve) == 4**5 and np.allclose(np.abs(np.diff(curve, axis=0)).sum(axis=1), 200 / 32)
    assert len(line(figure, "Sudoku position").get_xdata()) == 16


def test_alive_uses_the_runs_radio(frame, rows, networks):
    runs = frame(rows("do", [99], settings={"energy.enabled": True, "energy.battery": 5.0}, first_death=9.0))
    usual = two_tier(Network(np.column_stack([networks["x"][0], networks["y"][0]]), 40, sink=(100, 100)))
    first_death = line(figures.alive(runs, networks), "two tiers").get_xdata()[1]
    assert 10 * usual.first_death <= first_death < 10 * (usual.first_death + 1)


def test_study_figures_draw_the_trials(trials, held_out):
    runs, summary = held_out
    assert line(figures.holdout(runs, summary), "one field").get_ydata().tolist() == [-3, -2, -1]
    history = figures.history(trials)
    assert line(history, "best so far").get_ydata()[-1] == trials["value_sites"].min()
    assert line(history, "best so far", panel=1).get_ydata()[-1] == trials["value_lifetime"].max()
    assert set(line(figures.pareto(trials), "front").get_xdata()) == set(trials["value_sites"][[3, 11]])
    trials.loc[3, ["alpha", "beta", "gamma"]] = 0, 0, 2
    assert line(figures.triangle(trials, summary), "chosen").get_xydata().tolist() == [[1, 0]]


def test_held_out_seeds_of_one_file_leave_the_tuning_seeds_out(frame, rows, held_out):
    default, tuned = rows("hhsg", [50, 9, 9, 70], field=None), rows("ga", [1, 8, 7, 1], field=None)
    # The last seed is left from a larger holdout.
    runs = frame(default, tuned).assign(seed=[1_000_000, 2_000_000, 2_000_001, 2_000_002] * 2)
    summary = held_out[1]
    summary["holdout"] |= {"paired_by": "seed", "fields": 1}
    summary["holdout"] |= {
        "default_configs": [default[0]["config_id"]],
        "tuned_configs": [tuned[0]["config_id"]],
    }
    assert line(figures.holdout(runs, summary), "one seed").get_ydata().tolist() == [-2, -1]


@pytest.mark.filterwarnings("error")
def test_odd_labels_are_drawn_legibly_and_settings_are_left_alone(frame, rows):
    before = dict(matplotlib.rcParams)
    figure = figures.gap_against_time(
        frame(*(rows(name, [5], optimum=4) for name in ("_a", r"$\x$", "中文")))
    )
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert len(figure.axes[0].get_legend().get_texts()) == 3
    assert figure.get_figwidth() == 3.5 and min(text.get_fontsize() for text in figure.findobj(Text)) >= 7
    assert b"/Type3" not in pdf.getvalue()
    assert dict(matplotlib.rcParams) == before


def test_a_figure_with_nothing_to_draw_says_what_it_needs(frame, rows):
    with pytest.raises(InputError, match="an optimum or a bound"):
        figures.gap_against_time(frame(rows("ff", [5])))


@pytest.mark.xdist_group("longest")
def test_life_against_sites_has_what_the_library_gives(frame, rows, networks, monkeypatch):
    monkeypatch.setattr("analysis.figures._longest._POINTS", 2)
    settings = {"energy.enabled": True, "energy.battery": 0.05, "energy.rotation_reach": 90}
    runs = frame(rows("do", [99], settings=settings, first_death=9.0))
    figure = figures.life_against_sites(runs, networks)

    network = Network(np.column_stack([networks["x"][0], networks["y"][0]]), 40, sink=(100, 100))
    radio = Radio(battery=0.05, site_battery=0.05, rotation_reach=90)
    sites, rounds = line(figure, "longest schedule").get_xydata()[0]
    assert rounds == longest_life(network, radio, max_sites=sites).first_death
    curves = ("best fixed placement", "longest schedule", "bound")
    assert (np.diff([line(figure, name).get_ydata() for name in curves], axis=0) >= 0).all()
    placed = three_tier(network, runs["sites"][0], radio).first_death
    assert line(figure, "do").get_xydata().tolist() == [[99, placed]]
    assert line(figure, "LEACH, 5% heads").get_xydata().tolist() == [[5, leach(network, radio).first_death]]
