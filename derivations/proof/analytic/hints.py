"""What saves a search its time, and decides nothing."""

from collections.abc import Sequence

from derivations.proof.domain import Obligation
from derivations.proof.inquiry import Inquiry, Recorded


class Guessing(Recorded):
    """An oracle that can tell early that a question would get a no."""

    def expects(self, question: Obligation) -> bool:
        raise NotImplementedError


def is_promising(inquiry: Inquiry, *questions: Obligation) -> bool:
    """A replay finds everything promising; where the search did not, it then gets a no."""
    oracle = inquiry.oracle
    return not isinstance(oracle, Guessing) or all(map(oracle.expects, questions))


class Brief(Inquiry):
    """The same inquiry, with every question asked quickly."""

    def __init__(self, inquiry: Inquiry) -> None:
        self.oracle, self.needed = inquiry.oracle, inquiry.needed

    def grants(self, obligations: Sequence[Obligation], thorough: bool = True) -> bool:
        return super().grants(obligations, thorough=False)
