"""The backward pass of adaptive inspection: the best choice at each age and level of a grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson

from reprolib.checks import Array
from reprolib.solvers.ladder import Ladder
from reprolib.solvers.lattice import Lattice
from reprolib.solvers.monitored import Monitored
from reprolib.solvers.transitions import Step, Transitions

MOST_RUNGS = 600  # for wear with hardly any scatter
DOOMED = 0.99  # if a unit is this likely to fail before its replacement, plan none


class Options(NamedTuple):
    """What may follow a reading at one age."""

    until: Array  # the rising ages at which the unit may be replaced
    later: Array  # the places, in the grid, of those at which it may be inspected instead


class _Steps:
    """One class's step for every option, in single precision, which is enough to choose by."""

    def __init__(self, moves: Transitions, ages: Array, waits: Array) -> None:
        lattice, wear = moves.lattice, moves.wear
        spans, longest = wear.span(ages, waits), lattice.longest_span(wear)
        self.ladder = Ladder(wear, np.minimum(spans, longest), MOST_RUNGS)
        self.wear, self.nodes = wear, len(lattice.levels)

        # The idle time on the wear's own clock, as a share of `longest`, is the same at any age.
        rungs = self.ladder.spans
        failed = wear.passage_cdf(lattice.failure_level - lattice.levels, rungs[:, np.newaxis])
        shares = rungs / longest
        idle = cumulative_simpson(failed, x=shares, axis=0, initial=failed[:1] * shares[0] / 2)
        kernels = moves.kernels(rungs).view(float)
        self.table = np.hstack([failed, idle, kernels], dtype=np.float32)

        # What an option's span has beyond the ladder, and the clock's pace since the last option.
        beyond = np.maximum(spans / longest - 1, 0)
        is_first = np.diff(ages, prepend=-1) > 0
        time, clock = (np.where(is_first, x, np.diff(x, prepend=0)) for x in (waits, spans))
        pace = np.divide(time * longest, clock, out=np.zeros_like(time), where=clock > 0)
        self.beyond, self.pace = np.array([beyond, pace], np.float32)[..., np.newaxis]

    def at(self, options: slice) -> Step:
        """The steps of one age's options."""
        rows, nodes = self.ladder.rows(self.table, options), self.nodes
        idle, pace = rows[:, nodes : 2 * nodes] + self.beyond[options], self.pace[options]
        if self.wear.power == 1:
            idle *= pace[0]
        else:
            idle = (np.diff(idle, axis=0, prepend=np.float32(0)) * pace).cumsum(axis=0)
        return Step(rows[:, 2 * nodes :].view(np.complex64), rows[:, :nodes], idle)


class Planner:
    """A problem on a grid of ages and levels, with the options at each age but the last."""

    def __init__(
        self, problem: Monitored, lattice: Lattice, ages: Array, options: Sequence[Options]
    ) -> None:
        self.problem, self.lattice, self.ages, self.options = problem, lattice, ages, options
        counts = [len(each.until) for each in options]
        starts = np.repeat(ages[:-1], counts)
        self.firsts = np.cumsum([0, *counts])
        self.waits = np.concatenate([each.until for each in options]) - starts
        self.moves = [Transitions(lattice, wear, ages[-1], ages[-1]) for wear in lattice.wears]
        self.steps = [_Steps(moves, starts, self.waits) for moves in self.moves]

    def improve(self, rate: float) -> Array:
        """The rule that minimises a cycle's cost less `rate` times its length.

        This is equation (12.1), from the last age to the first: `leave` is its a(u), `look` its
        b(u) and `ahead` its integral, and `losses` stacks its three lines. `rate` is κ, `waits` are
        u, `step.failed` is F and `step.idle` is D.

        Each class has its own value function, and the choice weighs them by what the reading says.
        A unit that falls below the lattice is taken to be at its lowest node. So `lowest` holds v
        there, and `spectra` the rest of v, in the form that `moves.backward` integrates.
        """
        lattice, problem, ages = self.lattice, self.problem, self.ages
        nodes = np.arange(len(lattice.levels))
        blank = np.zeros((len(ages), len(nodes)), np.float32)
        spectra = [moves.value_spectrum(blank).astype(np.complex64) for moves in self.moves]
        lowest = np.zeros((len(lattice.wears), len(ages), 1), np.float32)
        plans, inspects, edges = np.zeros((3, len(ages) - 1, len(nodes)))
        for i in reversed(range(len(ages) - 1)):
            (until, later), options = self.options[i], slice(*self.firsts[i : i + 2])
            waits = self.waits[options, np.newaxis].astype(np.float32)
            looks, losses, doomed = np.searchsorted(until, ages[later]), [], []
            for moves, steps, spectrum, low in zip(
                self.moves, self.steps, spectra, lowest, strict=True
            ):
                step = steps.at(options)
                spent, length = problem.leg(waits, 1, step.failed, step.idle, False)
                leave, alive = spent - np.float32(rate) * length, 1 - step.failed[looks]
                look = problem.inspection_cost * (1 if problem.hidden else alive)
                ahead = alive * low[later]
                ahead += moves.backward(step.kernel[looks], spectrum[later])
                losses.append(np.concatenate([blank[:1], leave, leave[looks] + look + ahead]))
                doomed.append(step.failed[-1])

            weights = lattice.weights(ages[i]).astype(np.float32)
            weighed = sum(weight * loss for weight, loss in zip(weights, losses, strict=True))
            best = np.argmin(weighed, axis=0)
            if not i:  # a new unit is at 0, and must be put to work
                best[:] = 1 + np.argmin(weighed[1:, lattice.origin])
            for moves, spectrum, low, loss in zip(self.moves, spectra, lowest, losses, strict=True):
                value = loss[best, nodes]
                low[i] = value[0] if moves.wear.can_fall else 0
                spectrum[i] = moves.value_spectrum(value - low[i])

            plan = np.concatenate([[ages[i]], until, ages[later]])[best]
            if not problem.hidden:
                plan[(plan == ages[-1]) & ((weights * doomed).sum(axis=0) > DOOMED)] = np.inf
            plans[i], inspects[i] = plan, (best > len(until)) & np.isfinite(plan)
            edges[i, :-1] = _crossings(weighed, best)
        return self._rows(plans, inspects, edges)

    def _rows(self, until: Array, inspects: Array, edges: Array) -> Array:
        """The choices at each age and node, as a row for each run of nodes that share one."""
        changes = (until[:, 1:] != until[:, :-1]) | (inspects[:, 1:] != inspects[:, :-1])
        age, node = np.nonzero(np.insert(changes, changes.shape[1], True, axis=1))
        tops = self.lattice.levels[node] + self.lattice.spacing * edges[age, node]
        tops[node == until.shape[1] - 1] = self.lattice.failure_level
        return np.column_stack([self.ages[age], tops, until[age, node], inspects[age, node]])


def _crossings(losses: Array, best: Array) -> Array:
    """How far from each node to the next its choice stays best: at an edge of the finer lattice."""
    nodes = np.arange(len(best) - 1)
    here = losses[best[1:], nodes] - losses[best[:-1], nodes]
    there = losses[best[:-1], nodes + 1] - losses[best[1:], nodes + 1]
    return 0.5 + (1.0 * (here > 2 * there) - (there > 2 * here)) / 3
