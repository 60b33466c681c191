"""``python -m sktime_scalecp.simulation``: rerun all of the paper's tables."""

import argparse
import time

from sktime_scalecp.simulation import reproduce_paper


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m sktime_scalecp.simulation",
        description="Rerun the paper's 1,230 simulated rejection rates.",
    )
    parser.add_argument("--runs", type=int, default=1000, help="series per cell")
    parser.add_argument("--jobs", type=int, default=-1, help="workers; -1 for all")
    parser.add_argument("--seed", type=int, default=2016)
    parser.add_argument("--output", help="a CSV file for all the cells")
    options = parser.parse_args(arguments)
    start = time.perf_counter()
    table = reproduce_paper(None, options.runs, options.jobs, options.seed)
    distance = table["difference"].abs()
    print(f"{len(table):,} cells in {time.perf_counter() - start:.0f} s")
    print(f"Mean absolute distance from the paper: {distance.mean():.2f} points")
    print(f"Mean difference: {table['difference'].mean():+.2f} points")
    print(f"Within three standard errors and rounding: {table['agrees'].mean():.1%}")
    print("\nThe worst cells, in percent:")
    print(table.loc[distance.nlargest(8).index].round(2).to_string(index=False))
    if options.output:
        table.to_csv(options.output, index=False)


if __name__ == "__main__":
    main()
