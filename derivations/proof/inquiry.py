"""A route that finds its way by asking for signs, and is checked on each answer that it used.

An argument is ordinary code that asks questions. When a proof is sought, the prover answers them.
A certificate lists those that got a yes, so a replay takes the same way without a search. Each yes
becomes an obligation. A no means "not shown", and an argument must never conclude from it.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.model.expressions import fingerprint
from derivations.proof import signs
from derivations.proof.atoms import is_supported
from derivations.proof.branches import by_regime
from derivations.proof.domain import Domain, Obligation
from derivations.proof.meaning import Route, Theorem
from derivations.proof.signs import Signs


class Recorded:
    """Says yes to the questions whose keys it was given."""

    def __init__(self, keys: Collection[str] = ()) -> None:
        self.keys, self.obstacle = frozenset(keys), ""

    def grants(self, question: Obligation, thorough: bool) -> bool:
        return key_of_question(question, thorough) in self.keys

    def may_be_empty(self, domain: Domain) -> bool:
        """Whether it is worth asking. This proves nothing."""
        return key_of_domain(domain) in self.keys


_ORACLE: ContextVar[Recorded | None] = ContextVar("oracle", default=None)
_REFUSALS = ("is not comparable", "Invalid comparison", "Invalid NaN comparison")


@contextmanager
def answered_by(oracle: Recorded) -> Iterator[None]:
    token = _ORACLE.set(oracle)
    try:
        yield
    finally:
        _ORACLE.reset(token)


@contextmanager
def ending_at_poles() -> Iterator[None]:
    """Gives up a step that puts a pole into a Max, a Min or a condition, which SymPy refuses."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if not any(each in str(error) for each in _REFUSALS):
            raise


def key_of_question(question: Obligation, thorough: bool) -> str:
    domain = question.domain
    whole = [each.symbol for each in domain.quantities if each.integer]
    parts = [question.expression, sorted(question.wanted), question.smooth_in, thorough]
    return fingerprint([parts, domain.relations, len(domain.local), whole], 10)


def key_of_domain(domain: Domain) -> str:
    return key_of_question(Obligation(sp.S.One, signs.ZERO, domain), False)


class Inquiry:
    """`thorough` questions get the full search. Ask those that an argument can do without quickly.

    A label names the expression, as in "the slope at the lower bound": reports print it.
    """

    def __init__(self) -> None:
        self.oracle = _ORACLE.get() or Recorded()
        self.needed: list[Obligation] = []

    def grants(self, obligations: Sequence[Obligation], thorough: bool = True) -> bool:
        """Whether all of them are shown."""
        if (found := by_regime(list(obligations))) is None:
            return False
        found = [each for each in found if not _is_plain(each)]
        if not all(self.oracle.grants(each, thorough) for each in found):
            return False
        self.needed += found
        return True

    def shows(
        self, expression: sp.Expr, wanted: Signs, domain: Domain, label: str, thorough: bool = True
    ) -> bool:
        """Whether the expression has a value throughout the domain, with a sign in `wanted`."""
        return self.grants([Obligation(expression, wanted, domain, label)], thorough)

    def is_smooth(self, function: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain) -> bool:
        """Without `variables`: whether it has a value throughout."""
        label = "the function has no pole or kink" if variables else "the function is defined"
        return self.grants([Obligation(function, signs.ANY, domain, label, tuple(variables))])

    def sign(self, expression: sp.Expr, domain: Domain, label: str) -> Signs:
        """The narrowest sign that a quick search shows. `ANY` does not say that it has a value."""
        strict = (signs.POSITIVE, signs.NEGATIVE, signs.ZERO)
        for wanted in (*strict, signs.NONNEGATIVE, signs.NONPOSITIVE):
            if self.shows(expression, wanted, domain, label, thorough=False):
                return wanted
        return signs.ANY

    def is_empty(self, domain: Domain, thorough: bool = False) -> bool:
        """Whether one of its conditions is shown to fail wherever the others hold."""
        if domain.is_plainly_empty():
            return True
        for each in reversed(domain.further) if self.oracle.may_be_empty(domain) else ():
            gap, sign = signs.of_relation(each)
            label = "what would rule this case out"
            if self.shows(gap, signs.ANY - sign, domain.dropping([each]), label, thorough):
                return True
        return False

    def establishes(self, theorem: Theorem, thorough: bool = True) -> bool:
        """Whether one of its routes is shown. Its domain may be empty."""
        for route in theorem.routes.values():
            try:
                with answered_by(self.oracle):
                    obligations = route()
            except TooLarge:
                continue
            if obligations is not None and self.grants(obligations, thorough):
                return True
        return False

    def tries(self, argument: Callable[[], object]) -> bool:
        """Runs a part of an argument. If that fails, what it asked stays out of the proof."""
        before = len(self.needed)
        succeeded = False
        with suppress(TooLarge), ending_at_poles():
            succeeded = bool(argument())
        if not succeeded:
            del self.needed[before:]
        return succeeded

    def gives_up(self, why: str) -> bool:
        """Says what stood in the way, for the note of an undecided claim."""
        self.oracle.obstacle = why
        return False


def argued(
    argument: Callable[[Inquiry], bool], summary: str, homes: tuple[Domain, ...] = ()
) -> Route:
    """The route whose obligations are the answers on which `argument` succeeds."""

    def obligations() -> list[Obligation] | None:
        inquiry = Inquiry()
        with ending_at_poles():
            if argument(inquiry):
                return list(dict.fromkeys(inquiry.needed))
        inquiry.oracle.obstacle = inquiry.oracle.obstacle or "its conditions were not shown"
        return None

    return Route(obligations, homes=homes, summary=summary)


def _is_plain(question: Obligation) -> bool:
    return (
        question.domain.shows(question.expression, question.wanted)
        and not question.prerequisites()
        and is_supported(question.expression)
    )
