"""Exactly uniform models of a formula that has too many to list.

Variables are fixed in turn, in proportion to the number of models on each side (Jerrum, Valiant
and Vazirani, 1986), until the models left are few enough to list or dense enough to guess.
"""

from collections.abc import Sequence

import numpy as np

from .formula import Clause, as_literals
from .solvers import Meter, Solver, counter

_FEW = 64  # Models.
_SPARSEST = 2**16  # Guesses for each model.
_BATCH_BYTES = 2**20


def sample_models(
    num_variables: int,
    clauses: Sequence[Clause],
    total: int,
    n: int,
    rng: np.random.Generator,
    meter: Meter,
) -> list[bytes]:
    """Returns n independent models, given that there are `total`."""
    models: list[bytes] = []
    branches = [(b"", total, n)]
    with counter(num_variables, clauses, meter) as count:
        while branches:
            prefix, size, wanted = branches.pop()
            if not wanted:
                continue
            if size <= _FEW:
                fixed = [*clauses, *((literal,) for literal in as_literals(prefix))]
                listed = list(Solver(num_variables, fixed, meter))
                models += [listed[pick] for pick in rng.integers(size, size=wanted)]
            elif 2 ** (num_variables - len(prefix)) <= size * _SPARSEST:
                models += _guess(num_variables, clauses, prefix, wanted, rng, meter)
            else:
                true = count(as_literals(prefix + b"\1"))
                share = int(rng.binomial(wanted, true / size))
                branches.append((prefix + b"\1", true, share))
                branches.append((prefix + b"\0", size - true, wanted - share))
    return [models[index] for index in rng.permutation(n)]


def _guess(
    num_variables: int,
    clauses: Sequence[Clause],
    prefix: bytes,
    n: int,
    rng: np.random.Generator,
    meter: Meter,
) -> list[bytes]:
    """Returns n models that start with `prefix`, by rejection. Each bit of a row is one guess."""
    models: list[bytes] = []
    width = min(_BATCH_BYTES // num_variables, _SPARSEST // 8)
    while len(models) < n:
        meter.spend()
        rows = rng.integers(256, size=(num_variables, width), dtype=np.uint8)
        rows[: len(prefix)] = np.frombuffer(prefix, np.uint8)[:, None] * 255
        truth = np.concatenate([rows[:1], rows, ~rows[::-1]])  # Indexed by signed literal.
        good = np.full(width, 255, np.uint8)
        for clause in clauses:
            good &= np.bitwise_or.reduce(truth[list(clause)])
        byte, bit = np.divmod(np.unpackbits(good, bitorder="little").nonzero()[0], 8)
        wanted = slice(n - len(models))
        models += map(bytes, (rows[:, byte[wanted]] >> bit[wanted] & 1).T.astype(np.uint8))
    return models
