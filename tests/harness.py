"""The one statistical check that every sampler must pass, and helpers that all tests share."""

import collections
import contextlib
import functools
import random
import re
from pathlib import Path

import pytest
from scipy import stats

ROOT = Path(__file__).resolve().parents[1]

# Samplers are seeded, so a pass is repeatable. A correct one fails for about one seed in 10,000.
SIGNIFICANCE = 1e-4
MIN_EXPECTED = 10


def assert_distribution(samples, expected, *, inflation=1.0):
    """Asserts by a chi-squared test that hashable `samples` follow `expected`: {value: weight}.

    Rare values are pooled. `inflation` is how many samples are worth one independent sample.
    """
    counts = collections.Counter(samples)
    outside = [value for value in counts if expected.get(value, 0) <= 0]
    assert not outside, f"{len(outside)} values lie outside the support, such as {outside[0]}"
    scale = counts.total() / sum(expected.values())
    cells = [[0, 0.0]]
    for value in sorted(expected, key=expected.get):
        if cells[-1][1] >= MIN_EXPECTED * inflation:
            cells.append([0, 0.0])
        cells[-1][0] += counts[value]
        cells[-1][1] += expected[value] * scale
    if len(cells) == 1:
        assert sum(weight > 0 for weight in expected.values()) == 1, "too few samples to test"
        return
    statistic = sum((seen - due) ** 2 / due for seen, due in cells) / inflation
    p_value = stats.chi2.sf(statistic, len(cells) - 1)
    assert p_value > SIGNIFICANCE, (
        f"wrong distribution: chi-squared {statistic:.1f} over {len(cells)} cells, p={p_value:.2g}"
    )


def replay(game, history):
    """Returns the state after a turn-based history, each action checked by the engine."""
    state = game.new_initial_state()
    for action in history:
        state.apply_action_with_legality_check(action)
    return state


def random_states(game, seed):
    """Yields each state of one uniformly random game, from the root to the end."""
    rng = random.Random(seed)
    state = game.new_initial_state()
    yield state.clone()
    while not state.is_terminal():
        state.apply_action(rng.choice(state.legal_actions()))
        yield state.clone()


def outside_data(name):
    """Returns the path of outside test data, or skips the test where it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the outside data file ../shared/data/{name} is not beside this checkout")
    return path


@functools.cache
def run_page(page):
    """Runs the Python blocks of a page of the manual in one namespace, and returns that."""
    path, namespace = ROOT / page, {"__name__": "__page__"}
    with contextlib.chdir(ROOT):
        for block in re.findall(r"^```python\n(.*?)^```", path.read_text("utf-8"), re.M | re.S):
            exec(compile(block, str(path), "exec"), namespace)
    return namespace
