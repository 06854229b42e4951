"""How often the rider makes each choice. It leans the decoder, and never moves a tile."""

from collections.abc import Mapping, Sequence

_EVEN_SHARE = 0.5  # of the prior stays even, so that a rare choice takes hardly longer
_PRIOR_COUNT = 2.0  # of each choice, so that the first few mean little
_HALVE_AT = 200  # then old habits fade


class Habits:
    def __init__(self, counts: Mapping[str, int]) -> None:
        self.counts = dict(counts)  # a new object at each change

    def note(self, name: str) -> None:
        counts = self.counts | {name: self.counts.get(name, 0) + 1}
        if sum(counts.values()) >= _HALVE_AT:
            counts = {name: count // 2 for name, count in counts.items() if count > 1}
        self.counts = counts

    def prior(self, names: Sequence[str]) -> tuple[float, ...]:
        weights = [self.counts.get(name, 0) + _PRIOR_COUNT for name in names]
        if len(set(weights)) == 1:
            return ()
        return tuple(_EVEN_SHARE / len(names) + (1 - _EVEN_SHARE) * each / sum(weights) for each in weights)
