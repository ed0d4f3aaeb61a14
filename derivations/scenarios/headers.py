"""Which column of a table gives which parameter."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from derivations.errors import InputError

Member = tuple[int, ...]  # counted from 1; empty for a whole parameter


def split_member(header: str) -> tuple[str, Member]:
    """d[2] as d and (2,)."""
    text = unicodedata.normalize("NFKC", header).strip(" \t\r\n\u200b\ufeff")
    match = re.fullmatch(r"(.*?)\s*((?:\[[1-9]\d{0,5}\])+)", text, re.DOTALL)
    return (match[1], tuple(map(int, re.findall(r"\d+", match[2])))) if match else (text, ())


@dataclass(frozen=True)
class Names:
    parameters: dict[str, str]  # by each of their spellings
    results: Collection[str]

    def fitting(self, header: str) -> list[str]:
        """The parameter of that name, or else those whose names differ in letter case alone."""
        text = split_member(header)[0]
        known = {split_member(key)[0]: name for key, name in self.parameters.items()}
        if text in known or text in self.results:
            return [known[text]] if text in known else []
        return list({name: 0 for key, name in known.items() if key.lower() == text.lower()})

    def count(self, cells: Sequence[object]) -> int:
        """How many parameters a row would give, if it were the header."""
        texts = [each for each in cells if isinstance(each, str) and re.match(r"\W*[^\W\d]", each)]
        return len({name for each in texts for name in self.fitting(each)})

    def sources(self, headers: Sequence[str]) -> dict[str, dict[Member, str]]:
        """For each parameter that the table gives, its column or those of its members."""
        found: dict[str, dict[Member, str]] = {}
        exact = {self.parameters.get(split_member(each)[0]) for each in headers}
        unknown = []
        for header in headers:
            text, member = split_member(header)
            fitting = self.fitting(header)
            if text not in self.parameters:
                fitting = [name for name in fitting if name not in exact]
            if len(fitting) > 1:
                raise InputError(
                    f"The column {header!r} could be {' or '.join(fitting)}; use its letter case."
                )
            if not fitting:
                unknown.append(header)
            elif any(not member or other in (member, ()) for other in found.get(fitting[0], ())):
                raise InputError(f"The column {header!r} gives {fitting[0]} a second time.")
            else:
                found.setdefault(fitting[0], {})[member] = header
        absent = [name for name in dict.fromkeys(self.parameters.values()) if name not in found]
        for header in unknown:
            ours = split_member(header)[0].removesuffix("_input") in self.results
            if not ours and (meant := _resembles(header, absent)):
                raise InputError(
                    f"The column {header!r} is not a parameter. Did you mean {meant!r}? If not, "
                    "rename it."
                )
        return found


def _resembles(header: str, names: Sequence[str]) -> str | None:
    def bare(name: str) -> str:
        return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name).lower()

    by_bare = {bare(name): name for name in names}
    close = difflib.get_close_matches(bare(header), by_bare, n=1, cutoff=0.75)
    return by_bare[close[0]] if close else None
