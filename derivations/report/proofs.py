"""A certificate retold as steps that a reader can follow."""

import re
from dataclasses import dataclass, field

import sympy as sp

from derivations.calculus.members import AnySize
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.model.readings import readings
from derivations.proof import certificates, signs
from derivations.proof.checker import Line, check
from derivations.proof.domain import Obligation
from derivations.proof.lemmas import Lemma
from derivations.proof.members import restated
from derivations.proof.theorems import theorem
from derivations.report.labels import typeset
from derivations.report.steps import POSITION, WORDS, abbreviations, sentence

MOST_STEPS = 30

_ROUTES = {
    "interior": (
        "A function of one variable whose stationary points are all strict local optima has at "
        "most one, and that is its optimum. No bound can bind."
    ),
    "clamped": (
        "A function of one variable whose stationary points are all strict local optima has its "
        "optimum at one of them or at a bound that binds."
    ),
    "minors": "The domain is convex, and the Hessian has the required minors throughout it.",
    "leading minors": "By Sylvester's criterion, the leading minors decide.",
    "hub": "All mixed derivatives involve one variable, so a Schur complement decides.",
    "terms": "The domain is convex, and each term has the required curvature.",
    "terms in logarithms": (
        "In the logarithms of the positive variables each term is convex, so a stationary point "
        "is a global optimum."
    ),
    "minors in logarithms": (
        "In the logarithms of the positive variables the Hessian is semidefinite, so a "
        "stationary point is a global optimum."
    ),
    "series": (
        "Write each exponential or logarithm as the start of its series and a remainder, which "
        "keeps one sign, as do its derivatives. The Hessian then has the required minors."
    ),
    "branches": "The function is the largest of its branches, and each of those is convex.",
    "chords": "A continuous function that lies below each chord at its midpoint is convex.",
    "cases": "The domain is split into cases in which each branch and each power has one form.",
    "vertex": "An optimum of a quadratic lies at its vertex, or at a bound that binds.",
    "least": "The formula's value is feasible, and no other value does better.",
    "same policy": "Whatever policy the other model follows, this one does better with the same.",
    "reduction": (
        "Some variables are optimised in closed form. What remains is convex, or has one variable "
        "and no stationary point but strict local optima."
    ),
}


@dataclass(frozen=True)
class Argument:
    aim: Prose
    steps: list[Prose]


@dataclass
class Narrator:
    """Lemmas are shared: each is numbered when first met, and proved once."""

    model: Model
    lemmas: dict[tuple[sp.Expr, signs.Signs, tuple[sp.Basic, ...]], tuple[int, Argument]] = field(
        default_factory=dict
    )
    sums: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # that the proof takes as data
    moved: bool = False  # inside an analytic rule, which may give a symbol another range

    def retold(
        self, entry: Entry, certificate: certificates.Certificate
    ) -> tuple[str, list[Argument]]:
        proved = {certificates.claim_fingerprint(x): x for x in readings(self.model, entry)}
        entry = proved[certificate["claim"]]
        meaning = theorem(self.model, entry)
        replayed, _ = certificates.replay(certificate, self.model, entry, meaning)
        route = certificate["route"]
        general = restated(self.model, entry) if self.model.indices else None
        self.sums = general.meanings if isinstance(general, AnySize) else {}
        arguments = [
            Argument(
                self._aim(each),
                [step.substituted(self.sums) for step in self._steps(lines)],
            )
            for each, lines in replayed
            if each.wanted != signs.ANY
        ]
        usual = _ROUTES.get(re.sub(" (by|with) .*", "", route), "")
        return meaning.routes[route].summary or usual, arguments

    def _aim(self, obligation: Obligation) -> Prose:
        symbols = [*self.model.quantities, *(x.symbol for x in obligation.domain.quantities)]
        names = [each.expression for each in self.model.definitions]
        context = [obligation.expression, *obligation.domain.further, *symbols, *names]
        first, *rest = typeset(obligation.label, context).parts or ("it",)
        first = first[:1].upper() + first[1:] if isinstance(first, str) else first
        return Prose(first, *rest, f" is {WORDS[obligation.wanted]}.").substituted(self.sums)

    def _steps(self, lines: list[Line]) -> list[Prose]:
        if lines[0].rule == "plain":
            return [Prose("This can be read off.")]
        if lines[0].rule == "argument":
            before, self.moved = self.moved, True
            numbers = sorted(set(self._parts(lines[0])))
            self.moved = before
            cited = f"Use lemma{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}."
            return [lines[0].details["told"], *[Prose(cited)] * bool(numbers)]
        if lines[0].rule == "parts":
            kind = "term by term" if lines[0].details["whole"].is_Add else "factor by factor"
            numbers = sorted(set(self._parts(lines[0])))
            cited = f", with lemma{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
            return [Prose(f"The sign can be read off {kind}{cited * bool(numbers)}.")]
        used = list(dict.fromkeys(self._lemma(line) for line in lines if line.rule == "lemma"))
        steps = (
            [Prose(f"Use lemma{'s' * (len(used) > 1)} {', '.join(map(str, sorted(used)))}.")]
            if used
            else []
        )
        steps += abbreviations(lines)
        steps += [step for line in lines if line.rule != "lemma" and (step := sentence(line))]
        if len(steps) > MOST_STEPS:
            steps[MOST_STEPS:] = [
                Prose(f"The other {len(steps) - MOST_STEPS} steps are in the certificate.")
            ]
        return steps

    def _parts(self, line: Line) -> list[int]:
        """The lemmas for those terms and factors whose sign is not plain."""
        numbers = []
        for part, proof, sign in line.details["parts"]:
            if sign == signs.ANY and line.rule == "argument":
                continue  # that it has a value
            if "parts" in proof and line.rule == "parts":
                inner: list[Line] = []
                check(part, proof, inner)
                numbers += self._parts(inner[0])
            elif set(proof) - {"defined", "everywhere", "keep", "plain"}:
                lemma = Lemma(
                    part.expression,
                    part.expression,
                    part.domain.whole() if proof.get("everywhere") else part.domain,
                )
                numbers.append(
                    self._lemma(
                        Line("lemma", 0, details={"lemma": lemma, "sign": sign, "proof": proof})
                    )
                )
        return numbers

    def _ranges(self, lemma: Lemma) -> list[sp.Basic]:
        """The bounds on its symbols that the model does not declare."""
        declared = {c for each in self.model.quantities.values() for c in each.conditions}
        held = [x for x in lemma.domain.quantities if self.moved and lemma.statement.has(x.symbol)]
        return [c for each in held for c in each.conditions if c not in declared]

    def _lemma(self, line: Line) -> int:
        lemma = line.details["lemma"]
        sign = lemma.conclusion(line.details["sign"])
        given = tuple(c for c in lemma.domain.further if c not in self.model.assumptions)
        given = (*self._ranges(lemma), *given)
        subject = lemma.statement.xreplace(self.sums)
        for conditions in ((), given):
            if (subject, sign, conditions) in self.lemmas:
                return self.lemmas[subject, sign, conditions][0]
        lines: list[Line] = []
        check(Obligation(lemma.reason, signs.ANY, lemma.domain), line.details["proof"], lines)
        steps = self._steps(lines)
        if (subject, sign, given) in self.lemmas:  # its proof only restated it
            return self.lemmas[subject, sign, given][0]
        if lemma.domain.symbols("random"):
            steps.insert(
                0,
                Prose("The same holds under the integral, where ", POSITION, " runs from 0 to 1."),
            )
        where = Prose(*(Prose(", given " if i == 0 else " and ", c) for i, c in enumerate(given)))
        aim = Prose(lemma.statement, f" is {WORDS.get(sign, 'of no concern')}", where, ".")
        told = Argument(aim.substituted(self.sums), [x.substituted(self.sums) for x in steps])
        self.lemmas[subject, sign, given] = len(self.lemmas) + 1, told
        return len(self.lemmas)
