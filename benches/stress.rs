//! The triangulator on 10,000 seeded valid solids, each with the full invariant check.

use rayon::prelude::*;

const SOLIDS: u64 = 10_000;

fn main() {
    let check = |seed: u64| std::panic::catch_unwind(|| coraxis::bench::check_random_solid(seed)).map_err(|_| seed);
    let outcomes: Vec<_> = (0..SOLIDS).into_par_iter().map(check).collect();
    let failed: Vec<u64> = outcomes.iter().filter_map(|outcome| outcome.err()).collect();
    let (cells, steiner_points) = outcomes
        .iter()
        .flatten()
        .fold((0, 0), |sums, solid| (sums.0 + solid.0, sums.1 + solid.1));
    println!(
        "{} of {SOLIDS} solids hold, with {cells} cells and {steiner_points} Steiner points",
        outcomes.len() - failed.len()
    );
    assert!(failed.is_empty(), "failed seeds: {failed:?}");
}
