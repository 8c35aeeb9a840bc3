import random
import sys


def main(seed, tries):
    """Prints the smallest of some random covers. It needs nothing of hhsg."""
    header, *edges = (line.split() for line in sys.stdin if not line.startswith("c"))
    reach = {node: {node} for node in range(1, int(header[2]) + 1)}
    for a, b in edges:
        reach[int(a)].add(int(b))
        reach[int(b)].add(int(a))
    rng, best = random.Random(seed), list(reach)
    for _ in range(tries):
        sites, uncovered = [], set(reach)
        while uncovered:
            options = sorted(reach[rng.choice(sorted(uncovered))])
            sites.append(max(options, key=lambda site: len(reach[site] & uncovered)))
            uncovered -= reach[sites[-1]]
        best = min(best, sites, key=len)
    print(len(best), *best, sep="\n")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
