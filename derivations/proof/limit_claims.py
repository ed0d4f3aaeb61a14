"""Claims about a limit, and about a series."""

from derivations.model import claims
from derivations.proof.domain import Domain
from derivations.proof.meaning import Theorem


def limit(claim: claims.Limit, domain: Domain) -> Theorem:
    return Theorem(domain, {})


def series(claim: claims.Series, domain: Domain) -> Theorem:
    return Theorem(domain, {})
