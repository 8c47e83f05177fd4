"""Builds the circuit of some formulas: the cheapest candidate within the helper budget.

A gate may bring a direct circuit for its operation. The other candidates are networks: of the
formulas with each policy for their brackets, of each form in `rewritings`, and of one table over
all inputs. The best network is then varied, by the options that the nodes' `rules` offer.
"""

import contextlib
import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.formulas.analysis import extent
from cirq_sbp.formulas.graph.brackets import has_only_brackets
from cirq_sbp.formulas.graph.formula import Formula, is_bracket, nodes_in
from cirq_sbp.formulas.graph.node_bounds import Bounding
from cirq_sbp.formulas.operations.modular_powers import check_chain_of_products
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.polynomials import ranges, terms
from cirq_sbp.registers import limits
from cirq_sbp.synthesis.networks import schedule
from cirq_sbp.synthesis.networks.fitting import fitted
from cirq_sbp.synthesis.planner import estimates, forms
from cirq_sbp.synthesis.planner.forms import Brackets
from cirq_sbp.synthesis.planner.rewritings import rewritten, shortest_tables
from cirq_sbp.synthesis.planner.rules import RULES
from cirq_sbp.synthesis.planner.translation import Translation
from cirq_sbp.synthesis.planner.uses import AddTo, Phase, Rotation, Use
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

# The budget of work: a network is varied until this many steps have been built, or circuits.
_SEARCH_STEPS = 40_000
_MOST_TRIALS = 24
_MOST_STARTS = 2
# It is not varied if a table or the direct circuit is cheaper by this ratio.
_HOPELESS_RATIO = 2
# Where gates are counted one by one, multiplying out is not tried if its estimate is so much more.
# Under a modulus the sum is computed twice, and its brackets no more often than elsewhere.
_SURE_RATIO, _SURE_RATIO_IF_MODULAR = 3, 2
# From this ratio on, a network multiplies out only one sum at a time.
_LIKELY_RATIO = 1.3
_MOST_BITS_TO_TABULATE = 12
_BITS_OF_SHORT_TABLE = 9
_ENTRIES_PER_STEP = 2


@attrs.frozen
class Direct:
    """A circuit written for one operation, which needs no network. It multiplies brackets out.

    Attributes:
        build: Adds it to a synthesizer.
        synth: The one whose budget it keeps to.
        is_like_network: Whether the plain network would only repeat it. Then other forms and a
            table are its only rivals.
    """

    build: Callable[[Synthesizer], None]
    synth: Synthesizer
    is_like_network: bool

    def __call__(self, synth: Synthesizer) -> None:
        self.build(synth)


def build(
    synth: Synthesizer,
    wired: WiredFormulas,
    uses: Sequence[Use],
    controls: Sequence[int],
    direct: Direct | None = None,
) -> None:
    """Puts each formula to its use, where the controls are 1."""
    check_chain_of_products(*wired.formulas)
    synth.adopt(_Search(synth, wired, uses, controls, direct).cheapest())


class _Trial:
    """A candidate circuit, which is measured only if it has a rival."""

    def __init__(self, built: Synthesizer, within: Synthesizer) -> None:
        self.built, helpers = built, built.builder.num_helpers
        self.excess = helpers - within.room(helpers)

    @functools.cached_property
    def cost(self) -> tuple[int, ...]:
        goal = self.built.goal
        return goal.cost(self.built.builder) if goal.can_measure else (0,)

    def __lt__(self, other: "_Trial") -> bool:
        """First by the helpers past the limit, then by the cost, then by all helpers."""
        if self is other or self.excess != other.excess:
            return self.excess < other.excess
        mine, theirs = (each.built.builder.num_helpers for each in (self, other))
        return (*self.cost, mine) < (*other.cost, theirs)


class _Attempt(NamedTuple):
    """A network's trial, and what was chosen on the way to it."""

    trial: _Trial
    form: WiredFormulas
    brackets: Brackets
    choices: Mapping[Hashable, Any]
    alternatives: Mapping[Hashable, Sequence[Any]]
    taken: Mapping[Hashable, Any]

    @property
    def has_other_forms(self) -> bool:
        """Whether any of its sums could be other than multiplied out."""
        return any(map(_is_form, self.alternatives))


@attrs.define
class _Search:
    _synth: Synthesizer
    _wired: WiredFormulas
    _uses: Sequence[Use]
    _controls: Sequence[int]
    _direct: Direct | None
    # Many choices lead to the same stage, so its repr names a trial.
    _trials: dict[str, _Trial] = attrs.Factory(dict)

    @property
    def _for_phase(self) -> bool:
        return isinstance(self._uses[0], Phase | Rotation)

    @property
    def _has_cheap_phases(self) -> bool:
        """False where rotations will be synthesised, since a phase then costs what a sum does."""
        return self._for_phase and not self._synth.goal.t_gates

    def cheapest(self) -> Synthesizer:
        direct, can_measure = self._direct, self._synth.goal.can_measure
        saving = forms.saving(self._wired.formulas, self._has_cheap_phases)
        # A phase may need no Toffoli at all, and global gates make many terms at once.
        counted = (Objective.PAIRWISE, *[Objective.TOFFOLI] * (not self._for_phase))
        is_modular = any(isinstance(use, AddTo) and use.modulus for use in self._uses)
        sure = _SURE_RATIO_IF_MODULAR if is_modular else _SURE_RATIO

        found: list[_Trial] = []
        networks: list[_Attempt] = []
        if not direct or (can_measure and saving is not None):
            networks.append(self._attempt(self._wired))
        fits = bool(networks) and not networks[0].trial.excess
        is_counted = fits and self._synth.goal.objective in counted
        is_sure, is_likely = (is_counted and (saving or 0) > r for r in (sure, _LIKELY_RATIO))
        if direct and not is_sure:
            found.append(_Trial(direct.synth.trial(direct), direct.synth))
        is_settled = bool(direct and direct.is_like_network and found and not found[0].excess)
        if not can_measure and not min([*found, *(each.trial for each in networks)]).excess:
            return (found or [networks[0].trial])[0].built

        # Where brackets matter, one long first trial must not rule out the other forms. Nor must
        # multiplying out, which is the longest of all, and so comes after them.
        others, credit = rewritten(self._wired), _SEARCH_STEPS * is_likely
        of_others: list[_Attempt] = []
        while can_measure and not self._is_exhausted(-credit) and (form := next(others, None)):
            of_others += self._attempts(form, Brackets.ESTIMATED)
        if not is_settled:
            networks += self._with_other_brackets(networks, is_sure, is_likely)
        networks += of_others
        if can_measure:
            found += self._table(min([*found, *(each.trial for each in networks)]))
        networks.sort(key=lambda each: each.trial)
        # Of the attempts at one form, only the best is varied.
        by_form = {id(each.form): each for each in reversed(networks)}
        starts = {id(each.trial): each for each in by_form.values()}
        for start in sorted(starts.values(), key=lambda each: each.trial)[:_MOST_STARTS]:
            if can_measure and self._is_hopeless(start, found):
                start = self._varied(start, only_forms=True)
            is_final = not can_measure or self._is_hopeless(start, found)
            found.append((start if is_final else self._varied(start)).trial)
        return min(found).built

    def _with_other_brackets(
        self, first: list[_Attempt], is_sure: bool, is_likely: bool
    ) -> list[_Attempt]:
        is_skipped = is_likely or (bool(first) and not first[0].has_other_forms)
        found = [] if is_skipped else self._attempts(self._wired, Brackets.EXPANDED)
        counts_toffolis = self._synth.goal.counts_toffolis
        if (
            counts_toffolis
            and found
            and self._is_hopeless(found[0], [each.trial for each in first])
        ):
            # Multiplying out must not use up the work that would improve the better form.
            self._trials = {k: v for k, v in self._trials.items() if v is not found[0].trial}
        has_brackets = any(map(is_bracket, nodes_in(*self._wired.formulas)))
        if has_brackets and not is_sure:
            fits = any(not each.trial.excess for each in first + found)
            is_short = len(self._wired.words) ** 2 <= 2 * limits.MAX_TERMS
            if not fits or (is_short and has_only_brackets(self._wired.formulas[0])):
                found += self._attempts(self._wired, Brackets.NEVER_HELD)
        return found

    def _table(self, best: _Trial) -> list[_Trial]:
        """One table over all inputs, if that has a chance against the best so far."""
        # A register at 0 takes its residues straight from the table.
        moduli = [u.modulus if isinstance(u, AddTo) and u.clean else None for u in self._uses]
        synth, (inputs, tabulate) = self._synth, shortest_tables(self._wired, moduli)
        if not 0 < inputs <= _MOST_BITS_TO_TABULATE:
            return []
        is_short = inputs <= _BITS_OF_SHORT_TABLE
        is_plain = self._direct is not None and self._direct.is_like_network and not best.excess
        if is_plain and (
            synth.strategy != "auto" or (self._for_phase and not synth.goal.counts_toffolis)
        ):
            return []
        if is_plain or not is_short:
            if not self._is_dearer_than_table(best, inputs):
                return []
        elif 1 << inputs >= _ENTRIES_PER_STEP * len(best.built.builder.steps) and not best.excess:
            return []
        uses = [
            AddTo(use.target, True, None) if isinstance(use, AddTo) and modulus else use
            for use, modulus in zip(self._uses, moduli, strict=True)
        ]
        if synth.ancillas is None and (self._direct or not is_short):
            # Left to itself, a table spends helpers by its length to save a little depth.
            enough = max(best.built.builder.num_helpers, 2 * synth.builder.num_operands)
            synth = synth.limited_to(enough)
        form = tabulate()
        is_given = form.formulas == self._wired.formulas and not any(moduli)
        if is_given and (is_plain or (synth is self._synth and not self._for_phase)):
            return []  # it is the table that the search began with
        search = attrs.evolve(self, synth=synth, uses=uses, trials={})
        table = search._attempt(form)
        trial = (search._varied(table) if isinstance(self._uses[0], Phase) else table).trial
        # A long table is not worth its gates merely to spare helpers.
        return [trial] if is_short or trial.cost < best.cost else []

    def _is_dearer_than_table(self, trial: _Trial, inputs: int) -> bool:
        """Counts the gates first, as measuring takes about as long as building did."""
        objective = self._synth.goal.objective
        outputs = sum(len(use.target) if isinstance(use, AddTo) else 1 for use in self._uses)
        if objective is not Objective.TOFFOLI:
            gates = sum(len(s.qubits) - 1 for s in ands.written_out(trial.built.builder.steps))
            if gates <= estimates.least_for_table(inputs, outputs, Objective.PAIRWISE):
                return False
        return trial.cost[0] > estimates.least_for_table(inputs, outputs, objective)

    def _is_hopeless(self, attempt: _Attempt, rivals: Sequence[_Trial]) -> bool:
        cost = attempt.trial.cost[0]
        return any(not r.excess and _HOPELESS_RATIO * r.cost[0] < cost for r in rivals)

    def _varied(self, best: _Attempt, *, only_forms: bool = False) -> _Attempt:
        """Changes one choice at a time, and keeps each gain."""
        tried: set[tuple[Hashable, Any]] = set()
        for _ in range(_MOST_TRIALS):
            # A gain may bring choices of its own, such as the brackets of another form.
            options = [(p, each) for p, others in best.alternatives.items() for each in others]
            options = [(p, each) for p, each in options[::-1] if (p, each) not in tried]
            if only_forms:
                options = [
                    each for each in options if _is_form(each[0]) and not _is_long_shot(each)
                ]
            if not options or self._is_exhausted(len(best.trial.built.builder.steps)):
                break
            point, option = min(options, key=_is_long_shot)
            tried.update((point, each) for each in (option, best.taken[point]))
            for other in self._attempts(best.form, best.brackets, {**best.choices, point: option}):
                best = other if other.trial < best.trial else best
        return best

    def _is_exhausted(self, more: int) -> bool:
        """Whether so many more steps would pass the budget of work."""
        built = sum(len(trial.built.builder.steps) for trial in self._trials.values())
        return built + more > _SEARCH_STEPS

    def _attempts(
        self, form: WiredFormulas, brackets: Brackets, choices: Mapping[Hashable, Any] = {}
    ) -> list[_Attempt]:
        """The attempt, or none if this form is past a size limit."""
        with contextlib.suppress(ValueError):
            return [self._attempt(form, brackets, choices)]
        return []

    def _attempt(
        self,
        form: WiredFormulas,
        brackets: Brackets = Brackets.ESTIMATED,
        choices: Mapping[Hashable, Any] = {},
    ) -> _Attempt:
        synth = self._synth
        translation = Translation(
            form,
            RULES,
            _bounding(form),
            synth.goal.objective,
            choices,
            brackets,
            for_phase=self._for_phase,
            has_cheap_phases=self._has_cheap_phases,
        )
        pairs = zip(self._uses, form.formulas, strict=True)
        results = [result for use, formula in pairs for result in use.results(translation, formula)]
        stage = schedule.pruned(translation.network.definitions, results)
        if (name := repr(stage)) not in self._trials:
            self._trials[name] = _Trial(
                fitted(synth, stage, self._wired.wires, self._controls), synth
            )
        for option in {"packing", "sharing"} - translation.network.options_that_matter:
            del translation.alternatives[option]
        return _Attempt(
            self._trials[name], form, brackets, choices, translation.alternatives, translation.taken
        )


def _is_form(point: Hashable) -> bool:
    return isinstance(point, tuple) and point[-1] == "form"


def _is_long_shot(change: tuple[Hashable, Any]) -> bool:
    """Whether it multiplies out, which makes the longest circuits and so is tried last."""
    point, option = change
    return isinstance(point, tuple) and (point[-1], option) in (
        ("hold", False),
        ("form", "expanded"),
    )


@functools.lru_cache(maxsize=16)
def _bounding(wired: WiredFormulas) -> Bounding:
    on_every_input = functools.cache(lambda: extent.on_every_input(*wired.formulas))

    known = set(nodes_in(*wired.formulas))

    @functools.cache
    def bounds(part: Formula) -> ranges.Interval:
        is_plain = not part.nodes and terms.degree(part.terms) < 2
        value_of = on_every_input() if known.issuperset(part.nodes) and not is_plain else None
        return value_of(part).bounds() if value_of else part.bounds

    return bounds
