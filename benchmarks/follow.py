"""Follows matches of one game with a resampler, in a process of its own with capped resources."""

import collections
import dataclasses
import multiprocessing
import os
import random
import resource
import signal
import time
import warnings
from multiprocessing.connection import Connection

import numpy as np
import pyspiel
from open_spiel.python.algorithms import ismcts, mcts

import spiel_filter as sf

SAMPLES = 100


@dataclasses.dataclass(frozen=True)
class Limits:
    matches: int
    seconds: int
    megabytes: int


@dataclasses.dataclass
class Report:
    """How each match ended, the time of each decision, and the methods that served them."""

    ends: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)
    seconds: list[float] = dataclasses.field(default_factory=list)
    methods: set[str] = dataclasses.field(default_factory=set)
    megabytes: float = 0.0
    refusal: str = ""
    playing: bool = False


def follow(name: str, limits: Limits, search: bool) -> Report:
    """Returns the report on a game, even if its process is killed on the way."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(name, limits, search, writer))
    worker.start()
    writer.close()
    report = Report()
    try:
        while True:
            report = reader.recv()
    except EOFError:
        worker.join()
    if worker.exitcode and report.playing:
        report.ends["cut" if worker.exitcode == -signal.SIGXCPU else "crashed"] += 1
    elif worker.exitcode and not report.ends:
        report.refusal = "The game did not load."
    return report


def _work(name: str, limits: Limits, search: bool, writer: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (limits.megabytes << 20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (2 * limits.seconds, 2 * limits.seconds + 5))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Some games print.
    warnings.simplefilter("ignore", sf.ApproximationWarning)
    game, report = pyspiel.load_game(name), Report()
    for seed in range(limits.matches):
        if time.process_time() > limits.seconds:
            break
        report.playing = True
        writer.send(report)
        try:
            _Match(game, seed, report, writer).play(search)
            report.ends["followed"] += 1
        except sf.UnsupportedGameError as error:
            reason = str(error).split(": ", 1)[-1]
            report.refusal = reason[0].upper() + reason[1:]
        except sf.BudgetExceededError:
            report.ends["gave up"] += 1
        except MemoryError:
            report.ends["out of memory"] += 1
        report.playing = False
        writer.send(report)


class _Match:
    def __init__(self, game: pyspiel.Game, seed: int, report: Report, writer: Connection) -> None:
        self._game, self._report, self._writer = game, report, writer
        self._seat = seed % game.num_players()
        self._rng = random.Random(seed)
        self._resampler = sf.Resampler(game, seed=seed)
        self._spent = 0.0

    def play(self, search: bool) -> None:
        bot = self._bot() if search else None
        state = self._game.new_initial_state()
        while not state.is_terminal():
            if state.is_chance_node():
                outcomes, chances = zip(*state.chance_outcomes(), strict=True)
                action = self._rng.choices(outcomes, chances)[0]
            else:
                action = self._rng.choice(state.legal_actions())
            if state.current_player() == self._seat or state.is_simultaneous_node():
                if bot is None:
                    for _ in range(SAMPLES):
                        self._sample(state, self._seat)
                else:
                    action = int(bot.step(state))
                self._check(state)
            state.apply_action(action)

    def _bot(self) -> ismcts.ISMCTSBot:
        rng = np.random.RandomState(self._rng.getrandbits(32))
        rollouts = mcts.RandomRolloutEvaluator(1, rng)
        bot = ismcts.ISMCTSBot(self._game, rollouts, 2.0, SAMPLES, random_state=rng)
        bot.set_resampler(self._sample)
        return bot

    def _sample(self, state: pyspiel.State, player: int) -> pyspiel.State:
        start = time.process_time()
        try:
            return self._resampler(state, player)
        finally:
            self._spent += time.process_time() - start

    def _check(self, state: pyspiel.State) -> None:
        """Verifies one sample, and reports the decision."""
        sample = self._sample(state, self._seat)
        belief = self._resampler._positions[self._seat].belief
        actions = sample.legal_actions(self._seat) == state.legal_actions(self._seat)
        view = sf.observe(sample, self._seat) == sf.observe(state, self._seat)
        if not (actions and view and sample in belief):
            raise AssertionError(f"A sample does not fit the view after {state.history()}.")
        generic = type(belief).__module__.startswith("spiel_filter.tree")
        method = belief.diagnostics().method
        self._report.methods.add(method if generic else f"{method} (own back end)")
        self._report.seconds.append(self._spent)
        self._report.megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        self._writer.send(self._report)
        self._spent = 0.0
