"""The lines under a table of times."""

import statistics


def summarise(ratios: dict[str, float], who_is: str = "the peer is") -> None:
    if ratios:
        losses = [
            f"{name} ({1 / ratios[name]:.2f}×)" for name in sorted(ratios, key=ratios.__getitem__) if ratios[name] < 1
        ]
        mean = statistics.geometric_mean(ratios.values())
        print(f"\nGeometric mean of peer / ours over the {len(ratios)} problems on which {who_is} accepted: {mean:.2f}")
        print(f"\nWe are slower on: {', '.join(losses) or 'none'}")
