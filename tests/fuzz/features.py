"""What the generator must reach. Each is found in the model file, not taken on trust."""

import re

from fuzz.building import model_file

_FUNCTIONS = "Min Max Abs log exp normal_loss minimax_loss tanh atan sinh cosh gamma"
_KINDS = (
    "Derivative Minor Formula Holds Stationary ClosedForm Convex Concave Definite GlobalOptimum "
    "Outperforms Value Quasiconvex Quasiconcave Pseudoconvex Pseudoconcave UniqueOptimum "
    "UniqueRoot Limit Series Trend"
)
_METHODS = "integer define assume constrain stage equilibrium minimize maximize"
_KEYWORDS = "when given ignoring alongside stationary jointly of stage together_with"

FEATURES = {
    **{each: rf"\b{each}\(" for each in _FUNCTIONS.split()},
    **{each: rf"claims\.{each}\(" for each in _KINDS.split()},
    **{each: rf"model\.{each}\(" for each in _METHODS.split()},
    **{f"{each}=": rf"\b{each}=" for each in _KEYWORDS.split()},
    "closed bound": r"at_(least|most)=",
    "open bound": r"(above|below)=",
    "bound that holds a symbol": r"(at_least|at_most|above|below)=[a-z]",
    "signed symbol": r"real=True",
    "whole parameter": r"integer=True",
    "jump": r"Piecewise\(\(x, x < a\), \(x \+ b|Piecewise\(\(a \+ .*, x > 0\)",
    "joint at a closed end": r'(?s)"x", at_least=0.*Piecewise\(\([^\n]*x (>|<=) 0\)',
    "Eq condition": r"Piecewise\(\(\w+, Eq\(",
    "And condition": r"Piecewise.*And\(",
    "Or condition": r"Piecewise.*Or\(",
    "later condition with a root": r"\), \(x - a, sqrt\(x - a\) <",
    "whole power": r"\*\* \d",
    "fractional power": r"\*\* Rational",
    "symbolic exponent": r"\*\* \(?-?[abnx]\b",
    "Uniform": r"Uniform\(",
    "Moments": r"Moments\(",
    "expected jump": r"expected\(Piecewise\(\(1,",
    "expected kink": r"expected\((Max|Abs)",
    "expected pole": r"expected\([^()]*/ \(",
    "sum": r"model\.sum\(",
    "two index sets": r"(?s)model\.index.*model\.index",
    "nested sum": r"model\.sum\(model\.sum\(",
    "one member's function": r'(?s)"x",[^\n]*over=.*\bof=',
    "printed derivative": r"Derivative\(.*printed=",
    "sign of a derivative": r"Derivative\(.*sign=",
    "implicit closed form": r"ClosedForm\(.*printed=[^=\n]*\bx\b",
    "relation at the optimum": r"Holds\(.*at_optimum",
    "formula at the optimum": r"Formula\(model\.at_optimum",
    "comparative statics": r"Derivative\(.*at_optimum.*sign=",
    "given at the optimum": r"given=.*at_optimum",
    "optima of two models": r"other\.at_optimum",
    "equilibrium of rivals": r"(?s)together_with=.*at_optimum",
    "compound relation": r"Holds\((And|Or|Not|Implies|Equivalent)\(",
    "bound on a square": r"(?s)assume\(a \*\* 2 < b \*\* 2(?!.*ignoring=[^=]*b)",
    "strict curvature": r"(Convex|Concave)\(.*strictly=True",
}


def features(case):
    text = model_file(case=case)
    return {name for name, pattern in FEATURES.items() if re.search(pattern, text, re.MULTILINE)}
