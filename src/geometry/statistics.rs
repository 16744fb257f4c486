use glam::DVec3;

/// The steps of Roberts' R₃ sequence, which fills a cube more evenly than random points do.
const SEQUENCE_STEP: DVec3 = DVec3::new(0.819_172_513_396_164_5, 0.671_043_606_703_789_3, 0.549_700_477_901_970_3);

/// Picks `count` elements in proportion to their sizes: one each time the running total passes another equal share.
/// With each comes a point of the unit cube, for a place within it.
pub fn systematic_sample(sizes: &[f64], count: usize) -> impl Iterator<Item = (usize, DVec3)> + '_ {
    let share = sizes.iter().sum::<f64>() / count as f64;
    let (mut next, mut total, mut cube) = (0, 0.0, DVec3::splat(0.5));
    (0..if share > 0.0 { count } else { 0 }).map(move |sample| {
        while total <= (sample as f64 + 0.5) * share && next < sizes.len() {
            total += sizes[next];
            next += 1;
        }
        cube += SEQUENCE_STEP;
        cube -= cube.as_ivec3().as_dvec3();
        (next - 1, cube)
    })
}

/// The value below which `share` of the values lie; `None` if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let index = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(index, f64::total_cmp).1)
}

/// `None` if there are no points.
pub fn mean_point(points: impl IntoIterator<Item = DVec3>) -> Option<DVec3> {
    let (sum, count) = points
        .into_iter()
        .fold((DVec3::ZERO, 0.0), |(sum, count), point| (sum + point, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_of_unsorted_values() {
        assert_eq!([0.0, 0.5, 1.0].map(|share| quantile([3.0, 1.0, 2.0], share)), [Some(1.0), Some(2.0), Some(3.0)]);
        assert_eq!(median([]), None);
    }
}
