"""The stored form of a proof, and its check against a model. Nothing here searches."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import fmpq

from derivations.model.entries import Entry
from derivations.model.expressions import fingerprint
from derivations.model.model import Model
from derivations.proof.checker import Line, Proof, Rejected, check
from derivations.proof.domain import Obligation
from derivations.proof.inquiry import Recorded, answered_by
from derivations.proof.meaning import Theorem
from derivations.proof.points import Recipe, confirm

FORMAT = 1
SIDE_KINDS = ("defined", "lemmas", "facts", "parts", "asked")

Certificate = dict[str, Any]


def model_fingerprint(model: Model) -> str:
    """Covers the mathematics only: wording, examples and other claims may change."""
    symbols = [(x.name, x.role, x.integer, x.conditions) for x in model.quantities.values()]
    parts = [symbols, model.assumptions, model.sense, sp.Add(*model.terms.values())]
    parts += [(x.name, x.over) for x in model.quantities.values() if x.over]
    parts += [(each.relation, each.when) for each in model.constraints]
    parts += [[x for key, x in vars(each).items() if key != "party"] for each in model.stages]
    parts += [each.time for each in model.lead_times if each.breakpoints_only]
    return fingerprint(parts)


def claim_fingerprint(entry: Entry) -> str:
    """Format 1 has a fixed place for some of a claim's fields; the others follow by name."""
    claim = entry.claim
    own = {name: getattr(claim, name) for name in claim.fingerprinted}
    options = [own.pop("strictly", None), claim.comparison.rel_op]
    parts = [claim.variables, claim.stationary, claim.of]
    parts += [own.pop(name, None) for name in ("actual", "printed", "relation")]
    parts += map(model_fingerprint, entry.others)
    own |= {"stage": claim.stage, "optima": [(x.place, x.mark) for x in entry.optima] or None}
    parts += [(name, value) for name, value in own.items() if value is not None]
    return fingerprint([entry.ref, claim.kind, options, parts, entry.given, entry.ignoring])


def issue(
    model: Model,
    entry: Entry,
    route: str,
    point: Recipe,
    proofs: list[Proof],
    granted: Sequence[str] = (),
) -> Certificate:
    side: dict[str, Proof] = {}
    content = {
        "format": FORMAT,
        "model": model_fingerprint(model),
        "claim": claim_fingerprint(entry),
        "route": route,
        "point": {
            "values": {x.name: str(number) for x, number in point.values.items()},
            "unknowns": [x.name for x in point.unknowns],
            "equations": list(point.equations),
        },
        "proofs": [_packed(proof, side) for proof in proofs],
        "side": side,
    }
    return sealed(content | ({"granted": list(granted)} if granted else {}))


def _packed(proof: Proof, side: dict[str, Proof]) -> Proof:
    """Side proofs recur, so each is stored once, in `side`, and cited by its number."""
    packed = dict(proof)
    for kind in (kind for kind in SIDE_KINDS if kind in proof):
        packed[kind] = {}
        for key, inner in proof[kind].items():
            inner = _packed(inner, side)
            number = next((k for k, stored in side.items() if stored == inner), str(len(side) + 1))
            side[number], packed[kind][key] = inner, number
    return packed


def _unpacked(proof: Proof, side: dict[str, Proof]) -> Proof:
    kinds = [kind for kind in SIDE_KINDS if kind in proof]
    return proof | {
        k: {key: _unpacked(side[n], side) for key, n in proof[k].items()} for k in kinds
    }


def sealed(content: Certificate) -> Certificate:
    """The digest shows any edit. It is no signature: soundness comes from replaying the steps."""
    body = {key: value for key, value in content.items() if key != "digest"}
    text = json.dumps(body, sort_keys=True, separators=(",", ":"))
    return {**body, "digest": hashlib.sha256(text.encode()).hexdigest()[:16]}


def check_envelope(certificate: object, model: Model) -> None:
    if not isinstance(certificate, dict) or "format" not in certificate:
        raise Rejected("there is no certificate")
    if certificate["format"] != FORMAT:
        raise Rejected(
            f"it has format {certificate['format']!r}; this version reads format {FORMAT}"
        )
    if sealed(certificate) != certificate:
        raise Rejected("it was altered after it was issued")
    if certificate.get("model") != model_fingerprint(model):
        raise Rejected("it belongs to another model, or the model has been edited")


def replay(
    certificate: Certificate,
    model: Model,
    entry: Entry,
    theorem: Theorem,
    core_will_do: bool = False,
) -> tuple[list[tuple[Obligation, list[Line]]], bool]:
    """Check every step. Returns them, and whether they cover the edges. Raises `Rejected`."""
    check_envelope(certificate, model)
    if certificate.get("claim") != claim_fingerprint(entry):
        raise Rejected("it belongs to another claim, or the claim has been edited")
    if not theorem.routes:
        raise Rejected(f"no proof is possible: {theorem.obstacle}")
    try:
        route = theorem.routes[certificate["route"]]
        proofs = [_unpacked(each, certificate["side"]) for each in certificate["proofs"]]
        with answered_by(Recorded(certificate.get("granted", ()))):
            obligations = route()
            complete = obligations is not None and len(obligations) == len(proofs)
            obligations = route.core() if core_will_do and not complete else obligations
        pairs = list(zip(obligations, proofs, strict=True))  # type: ignore[arg-type]
        inhabited = _has_point(certificate["point"], theorem, certificate["route"])
    except (
        KeyError,
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ):
        raise Rejected("its route, point or proofs do not fit the claim") from None
    if not inhabited:
        raise Rejected("its point does not lie in the domain, which may be empty")
    replayed: list[tuple[Obligation, list[Line]]] = [(each, []) for each, _ in pairs]
    for (obligation, lines), (_, proof) in zip(replayed, pairs, strict=True):
        check(obligation, proof, lines)
    return replayed, complete


def _has_point(stored: dict[str, Any], theorem: Theorem, route: str) -> bool:
    symbols = {each.name: each.symbol for each in theorem.domain.quantities}
    recipe = Recipe(
        {x: fmpq(stored["values"][name]) for name, x in symbols.items()},
        tuple(symbols[name] for name in stored["unknowns"]),
        tuple(stored["equations"]),
    )
    domains = [each.relaxed() for each in theorem.homes(route)]  # as release 0.1.0 may have them
    fitting = [x for x in domains if all(0 <= k < len(x.equations) for k in recipe.equations)]
    return any(confirm(recipe, each) is not None for each in fitting)
