//! Step 6: takes the bumps out of one chain of nodes, whose two ends stay where they are.

use glam::DVec3;

use crate::geometry::polyline;

/// The paper's α₁ and α₂.
const BUMP_THRESHOLD: f64 = 0.5;

pub const NODE_SPACING_MM: f64 = 0.5;
const FINE_SPACING_MM: f64 = 0.25;
/// The width of the smoothing, in radii of the vessel, and its bounds.
const SMOOTHING_RADII: f64 = 0.9;
const SMOOTHING_MM: (f64, f64) = (0.4, 2.0);

/// The paper's rule: drops a node where the direction changes sharply, and by a different amount than at the next.
/// Returns the indices of the nodes that stay.
pub fn drop_bumps(points: &[DVec3]) -> Vec<usize> {
    let turn = |a: DVec3, b: DVec3, c: DVec3| ((c - b).normalize_or_zero() - (b - a).normalize_or_zero()).length();
    let mut kept = vec![0];
    for index in 1..points.len() {
        let is_bump = matches!(points[index..], [b, c, d, ..] if {
            let here = turn(points[kept[kept.len() - 1]], b, c);
            here > BUMP_THRESHOLD && (turn(b, c, d) - here).abs() > BUMP_THRESHOLD
        });
        kept.extend((!is_bump).then_some(index));
    }
    kept
}

/// Smooths in proportion to the radius and spaces the nodes evenly. With each comes the index of the input node that
/// it stems from.
pub fn smooth(points: &[DVec3], radii_mm: &[f64]) -> Vec<(DVec3, usize)> {
    let mut line: Vec<(DVec3, usize)> = points.iter().copied().zip(0..).collect();
    // The first round takes out the zigzag, which would make the second think the line longer than it is.
    for share in [0.5, 1.0] {
        line = resample(&line, FINE_SPACING_MM);
        let sigma = |k: usize| {
            share * (SMOOTHING_RADII * radii_mm[line[k].1]).clamp(SMOOTHING_MM.0, SMOOTHING_MM.1) / FINE_SPACING_MM
        };
        let blurred = polyline::smooth(&line.iter().map(|node| node.0).collect::<Vec<_>>(), sigma);
        // Blurring cuts corners; blurring what was lost and adding it back undoes that (Tukey's "twicing").
        let lost: Vec<DVec3> = line.iter().zip(&blurred).map(|(node, blurred)| node.0 - *blurred).collect();
        let regained = polyline::smooth(&lost, sigma);
        line.iter_mut().enumerate().for_each(|(k, node)| node.0 = blurred[k] + regained[k]);
    }
    resample(&line, NODE_SPACING_MM)
}

fn resample(line: &[(DVec3, usize)], step_mm: f64) -> Vec<(DVec3, usize)> {
    let stations = polyline::stations(&line.iter().map(|node| node.0).collect::<Vec<_>>(), step_mm);
    let at = |(link, share): (usize, f64)| {
        (line[link].0.lerp(line[link + 1].0, share), line[link + usize::from(share > 0.5)].1)
    };
    stations.into_iter().map(at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_is_dropped_and_a_straight_line_is_not() {
        let mut points: Vec<DVec3> = (0..8).map(|k| DVec3::X * f64::from(k)).collect();
        assert_eq!(drop_bumps(&points).len(), 8);
        points[3].y = 3.0;
        assert!(!drop_bumps(&points).contains(&3));
    }

    #[test]
    fn smoothing_does_not_shrink_an_arc() {
        let arc: Vec<DVec3> =
            (0..300).map(|k| f64::from(k) / 100.0).map(|t| DVec3::new(t.cos(), t.sin(), 0.0) * 10.0).collect();
        let line = smooth(&arc, &[1.5; 300]);
        assert!(line[12..line.len() - 12].iter().all(|node| (node.0.length() - 10.0).abs() < 0.01));
    }
}
