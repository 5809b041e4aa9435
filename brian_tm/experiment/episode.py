"""How often each sequence is presented in one training episode."""

from collections.abc import Sequence

SHORTEST = 10  # the paper's episode
LONGEST_EXACT = 30
LONGEST = 100
TOLERANCE = 0.01


def apportion(shares: Sequence[float], length: int) -> tuple[int, ...]:
    """Whole counts that add up to `length`, by largest remainders."""
    counts = [int(share * length + 1e-9) for share in shares]
    by_remainder = sorted(range(len(shares)), key=lambda k: counts[k] - shares[k] * length)
    for k in by_remainder[: length - sum(counts)]:
        counts[k] += 1
    return tuple(counts)


def rounding_error(shares: Sequence[float], counts: Sequence[int]) -> float:
    """Infinite if a sequence would be lost."""
    pairs = list(zip(shares, counts, strict=True))
    if any(share > 0 and count == 0 for share, count in pairs):
        return float("inf")
    return max(abs(share - count / sum(counts)) for share, count in pairs)


def episode_counts(shares: Sequence[float]) -> tuple[int, ...]:
    """The shortest episode that is exact, or else close, or else the closest."""
    for longest, tolerance in ((LONGEST_EXACT, 1e-9), (LONGEST, TOLERANCE)):
        for length in range(SHORTEST, longest + 1):
            counts = apportion(shares, length)
            if rounding_error(shares, counts) <= tolerance:
                return counts
    candidates = (apportion(shares, length) for length in range(LONGEST, SHORTEST - 1, -1))
    return min(candidates, key=lambda counts: rounding_error(shares, counts))
