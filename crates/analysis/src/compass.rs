//! Compass search: minimises a function of a few numbers without its derivatives, by steps along each axis in turn.

/// Returns the best point and its cost. The step starts at `steps[0]`, and is halved down to `steps[1]`.
pub fn minimise<const N: usize>(start: [f64; N], steps: [f64; 2], cost: impl Fn([f64; N]) -> f64) -> ([f64; N], f64) {
    /// Bounds the time on a long, shallow slope.
    const MAX_ROUNDS: usize = 400;
    // About a quarter of the steps lead to a point that was tried before.
    let mut known = rustc_hash::FxHashMap::default();
    let mut cost = |point: [f64; N]| *known.entry(point.map(f64::to_bits)).or_insert_with(|| cost(point));
    let (mut best, mut step) = ((start, cost(start)), steps[0]);
    for _ in 0..MAX_ROUNDS {
        let before = best.1;
        for axis in 0..N {
            let tried = |change: f64| {
                let mut point = best.0;
                point[axis] += change;
                (point, cost(point))
            };
            best = [step, -step]
                .into_iter()
                .map(tried)
                .find(|other| other.1 < best.1)
                .unwrap_or(best);
        }
        step /= if best.1 < before { 1.0 } else { 2.0 };
        if step < steps[1] {
            break;
        }
    }
    best
}
