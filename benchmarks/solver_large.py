"""Sites found on large instances by `search`, beside any PACE solver.

python benchmarks/solver_large.py --data DIR --peer COMMAND [--only uniform10000,random20000]

A run is NAME:SECONDS, where NAME is `peer` or the number of threads for `search`.
"""

from _solving import LARGE, loader, parser_for, print_head, print_row, run_peer

import hhsg


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", default=",".join(LARGE))
    parser.add_argument("--runs", default="peer:10,1:10,2:10,peer:60,1:6")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    runs = [run.split(":") for run in args.runs.split(",") if args.peer or not run.startswith("peer")]
    titles = [
        f"peer, {seconds} s" if who == "peer" else f"search ×{who}, {seconds} s" for who, seconds in runs
    ]
    print_head("instance", *titles, "lower bound", "most over the limit")
    for name in args.only.split(","):
        fresh, sizes, bound, late = loader(name, args.data), [], 0, 0.0
        for who, seconds in runs:
            if who == "peer":
                sizes.append(run_peer(args.peer, fresh(), float(seconds)))
                continue
            result = hhsg.solve(fresh(), seed=args.seed, time_limit=float(seconds), threads=int(who))
            sizes.append(result.n_sites)
            bound, late = max(bound, result.lower_bound), max(late, result.seconds - float(seconds))
        print_row(name, *sizes, bound, f"{late:.2f} s")


if __name__ == "__main__":
    main()
