"""A program that took a graph with two sides for one-mode still runs, and is told what was inferred."""

import json
import warnings

import networkx as nx
import numpy as np
import pytest

import naive
import sspr_fast as sspr
from sspr_fast._cli import main

pytestmark = pytest.mark.filterwarnings("ignore:the input declares", "ignore:the request does not fit")
GRAPH = nx.Graph()
GRAPH.add_nodes_from((f"n{k}", {"bipartite": k % 2}) for k in range(24))  # the sides alternate
GRAPH.add_weighted_edges_from(
    (f"n{2 * i}", f"n{2 * j + 1}", 0.5 + weight)
    for (i, j), weight in np.ndenumerate(np.random.default_rng(0).gamma(2, size=(12, 12)))
    if weight > 1.5
)
SQUARE = nx.to_numpy_array(GRAPH)
FOUR = tuple(naive.assortativity(SQUARE) + 0.05)


def test_the_inference_is_told_unless_the_option_settles_it():
    with pytest.warns(UserWarning, match="bipartite=True .* bipartite=False"):
        result = sspr.rewire(GRAPH, 0.1, seed=0)
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert sspr.assortativity(GRAPH, bipartite=False) == pytest.approx(naive.assortativity(SQUARE))
        assert np.isnan(sspr.assortativity(GRAPH, bipartite=True).out_out)
        assert np.isnan(sspr.assortativity(result).out_out)


def test_four_numbers_run_on_the_square_matrix_in_the_input_s_order():
    with pytest.warns(UserWarning, match="square matrix, with the sides as groups"):
        result = sspr.rewire(GRAPH, FOUR, weight="weight", seed=0)
    after = result.network.toarray()
    assert result.start.labels == list(GRAPH)
    assert naive.assortativity(after) == pytest.approx(FOUR)
    assert after.sum(axis=1) == pytest.approx(SQUARE.sum(axis=1))
    assert after[::2, ::2].sum() == after[1::2, 1::2].sum() == 0
    assert sspr.replay(start=GRAPH, steps=result.steps).toarray() == pytest.approx(after)
    assert sspr.trace(GRAPH, sspr.sweep(GRAPH, result.network))[-1] == pytest.approx(FOUR)
    with pytest.raises(ValueError, match="undefined"):
        sspr.rewire(GRAPH, FOUR, bipartite=True)


def test_other_requests_for_one_mode():
    assert list(sspr.bounds(GRAPH, coefficients="in_in", attain=False)) == ["in_in"]
    groups = np.arange(24) // 12
    kept = sspr.rewire(GRAPH, FOUR, groups=groups, tol=0.1, seed=0).constraints["groups"]
    assert len(set(zip(kept, groups, np.arange(24) % 2, strict=True))) == len(set(kept)) == 4
    with pytest.warns(UserWarning, match="edges may arise within a side"):
        assert sspr.baselines.two_swap(GRAPH, FOUR, attempts=10, seed=0).network.shape == (24, 24)
    with pytest.raises(ValueError, match=r"undefined.*With one mode.*tol"):
        sspr.rewire(GRAPH, FOUR, tol=-1)


def test_a_file_and_the_command(tmp_path, monkeypatch, capsys):
    def report(line):
        assert main(f"{line} --json".split()) == 0
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(tmp_path)
    nx.write_graphml(GRAPH, "g.graphml")
    assert sspr.rewire(sspr.read_network("g.graphml"), FOUR, seed=0).start.labels == list(GRAPH)
    found = report("measure g.graphml")
    assert (found["edges"], "--no-bipartite" in found["notes"][0]) == (len(GRAPH.edges), True)
    (tmp_path / "xy.csv").write_text("id,x\n" + "".join(f"n{k},{k}.5\n" for k in range(24)))
    found = report(f"rewire g.graphml -t in_in={FOUR[3]} --coordinates xy.csv --seed 0")
    assert (found["nodes"], "modes" in found) == (24, False)
    assert found["measures_before"]["length"] == pytest.approx(sspr.mean_length(SQUARE, np.arange(24)))
