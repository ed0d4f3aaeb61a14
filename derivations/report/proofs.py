"""A certificate retold as steps that a reader can follow."""

import re
from dataclasses import dataclass, field

import sympy as sp

from derivations.calculus.members import AnySize
from derivations.calculus.rational import Field, Ratio, generators_of
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.model.readings import readings
from derivations.proof import certificates, signs
from derivations.proof.checker import Line, check
from derivations.proof.domain import Obligation
from derivations.proof.lemmas import Lemma
from derivations.proof.members import restated
from derivations.proof.theorems import theorem

MOST_SHOWN_TERMS = 10
MOST_STEPS = 30

_WORDS = {
    signs.POSITIVE: "positive",
    signs.NEGATIVE: "negative",
    signs.NONNEGATIVE: "nonnegative",
    signs.NONPOSITIVE: "nonpositive",
    signs.ZERO: "zero",
    signs.NONZERO: "not zero",
    signs.ANY: "of either sign",
}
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

    def retold(
        self, entry: Entry, certificate: certificates.Certificate
    ) -> tuple[str, list[Argument]]:
        proved = {certificates.claim_fingerprint(x): x for x in readings(self.model, entry)}
        entry = proved[certificate["claim"]]
        replayed, _ = certificates.replay(
            certificate, self.model, entry, theorem(self.model, entry)
        )
        route = certificate["route"]
        general = restated(self.model, entry) if self.model.indices else None
        self.sums = general.meanings if isinstance(general, AnySize) else {}
        arguments = [
            Argument(
                Prose(f"{each.label[:1].upper()}{each.label[1:]} is {_WORDS[each.wanted]}."),
                [step.substituted(self.sums) for step in self._steps(lines)],
            )
            for each, lines in replayed
            if each.wanted != signs.ANY
        ]
        return _ROUTES.get(re.sub(" (by|with) .*", "", route), ""), arguments

    def _steps(self, lines: list[Line]) -> list[Prose]:
        if lines[0].rule == "plain":
            return [Prose("This can be read off.")]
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
        steps += _abbreviations(lines)
        steps += [step for line in lines if line.rule != "lemma" and (step := _sentence(line))]
        if len(steps) > MOST_STEPS:
            steps[MOST_STEPS:] = [
                Prose(f"The other {len(steps) - MOST_STEPS} steps are in the certificate.")
            ]
        return steps

    def _parts(self, line: Line) -> list[int]:
        """The lemmas for those terms and factors whose sign is not plain."""
        numbers = []
        for part, proof, sign in line.details["parts"]:
            if "parts" in proof:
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

    def _lemma(self, line: Line) -> int:
        lemma = line.details["lemma"]
        sign = lemma.conclusion(line.details["sign"])
        given = tuple(c for c in lemma.domain.further if c not in self.model.assumptions)
        subject = lemma.statement.xreplace(self.sums)
        for conditions in ((), given):
            if (subject, sign, conditions) in self.lemmas:
                return self.lemmas[subject, sign, conditions][0]
        lines: list[Line] = []
        check(Obligation(lemma.reason, signs.ANY, lemma.domain), line.details["proof"], lines)
        steps = self._steps(lines)
        if lemma.domain.symbols("random"):
            steps.insert(
                0,
                Prose("The same holds under the integral, where ", _POSITION, " runs from 0 to 1."),
            )
        where = Prose(*(Prose(", given " if i == 0 else " and ", c) for i, c in enumerate(given)))
        aim = Prose(lemma.statement, f" is {_WORDS.get(sign, 'of no concern')}", where, ".")
        told = Argument(aim.substituted(self.sums), [x.substituted(self.sums) for x in steps])
        self.lemmas[subject, sign, given] = len(self.lemmas) + 1, told
        return len(self.lemmas)


_POSITION = sp.Symbol("omega_0", real=True)


def _meaning(line: Line, name: str) -> sp.Expr:
    if slack := re.fullmatch(r"_s(\d+)", name):
        return sp.Symbol(f"zeta_{slack[1]}", real=True)
    if name.startswith("_along"):
        return _POSITION
    roots = _roots(line)
    return (
        sp.Symbol(f"varrho_{roots.index(name) + 1}", real=True)
        if name in roots
        else line.meanings[name]
    )


def _roots(line: Line) -> list[str]:
    """Radicals and powers get short names; written out, their powers would merge."""
    return [name for name in line.meanings if name.startswith(("_root", "_power"))]


def _abbreviations(lines: list[Line]) -> list[Prose]:
    goal = next(line for line in lines if line.rule == "goal")
    shown = [(names, poly) for line in lines for names, poly in line.polys.values()]
    used = {names[i] for names, poly in shown for i in generators_of(poly)}
    return [
        Prose("Let ", _meaning(goal, name), " stand for ", goal.meanings[name], ".")
        for name in _roots(goal)
        if name in used
    ]


def _shown(line: Line, top: str, bottom: str | None = None) -> sp.Expr | str:
    names, poly = line.polys[top]
    below = line.polys[bottom][1] if bottom else poly**0
    if (length := len(poly) + len(below)) > MOST_SHOWN_TERMS:
        return f"an expression of {length - (bottom is None)} terms"
    return Field([_meaning(line, name) for name in names]).factored(Ratio.of(poly, below))


def _sentence(line: Line) -> Prose | None:
    details = line.details
    symbol = _meaning(line, details["symbol"]) if "symbol" in details else None
    match line.rule:
        case "goal" if not line.polys["top"][1].is_zero():
            return Prose("Over a common denominator it is ", _shown(line, "top", "bottom"), ".")
        case "read" if line.polys["goal"][1].is_constant() and details["sign"] != signs.ZERO:
            return None
        case "read" if not details["sign"]:
            return Prose("This case contradicts what is known.")
        case "read" if line.polys["goal"][1].is_zero():
            return Prose("All terms cancel.")
        case "read":
            why = "term by term" if details["plain"] else "by what is known"
            return Prose(
                "Up to a positive factor this leaves ",
                _shown(line, "goal"),
                f", which is {_WORDS[details['sign']]} {why}.",
            )
        case "solve" | "between" if details["slack"]:
            slack = signs.as_relation(_meaning(line, details["slack_name"]), details["slack"])
            return Prose(
                "Write ", symbol, " as ", _shown(line, "top", "bottom"), " with ", slack, "."
            )
        case "solve" | "root":
            return Prose("The equations give ", symbol, " as ", _shown(line, "top", "bottom"), ".")
        case "factor":
            return Prose(
                "Take out the factor ",
                _shown(line, "factor"),
                "." if details["power"] == 1 else f", {details['power']} times.",
            )
        case "reduce":
            return Prose(
                "Lower the powers of ", symbol, ", since ", _shown(line, "equation"), " is zero."
            )
        case "collect":
            symbols = listed([_meaning(line, name) for name in details["symbols"]])
            return Prose("Gather the terms by ", symbols, ", and sign each coefficient.")
        case "cancel":
            return Prose(
                "A known fact has the factor ",
                _shown(line, "factor"),
                ", which is not zero; cancel it.",
            )
        case "case":
            return Prose(
                "Take the case that ", _shown(line, "subject"), f" is {_WORDS[details['sign']]}."
            )
        case "absurd":
            return Prose(
                "Here ",
                _shown(line, "fact"),
                f" would be {_WORDS[details['sign']]}, which the next steps rule out.",
            )
        case "square":
            return Prose("Complete the square in ", symbol, ", and go on with what is left over.")
        case "product":
            return Prose(
                "Split off ",
                _shown(line, "product"),
                f", a {_WORDS[details['sign']]} multiple of known facts.",
            )
        case "outweigh":
            return Prose("Compare the square of ", _shown(line, "part"), " with that of the rest.")
    return None
