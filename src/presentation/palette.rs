//! One hue for each main vessel, from the colour-blind-safe set of Okabe and Ito, and shades of it for its branches.

use glam::Vec3;

use crate::anatomy::{Group, Segment};
use crate::axis::BranchId;
use crate::ids::{self, Id, IdVec};
use crate::study::{Analysis, OutlineRow};

pub type Rgb = [u8; 3];

/// As in the paper: obstructed vessel is light grey, and the muscle behind it dark grey.
pub const BLOCKED_VESSEL: Rgb = [222, 224, 228];
pub const MUSCLE_AT_RISK: Rgb = [70, 72, 80];
pub const RISK_OUTLINE: Rgb = [255, 226, 74];
pub const PLAIN_MUSCLE: Rgb = [196, 140, 134];
/// On the bull's-eye, a segment that the wall does not reach.
pub const NO_MUSCLE: Rgb = [128, 130, 136];
pub const PLAIN_VESSEL: Rgb = [160, 164, 172];

/// Stops of the viridis scale (Smith and van der Walt), which reads in grey too.
const THICKNESS_STOPS: [Rgb; 6] = [
    [68, 1, 84],
    [65, 68, 135],
    [42, 120, 142],
    [34, 168, 132],
    [122, 209, 81],
    [253, 231, 37],
];

pub fn group_colour(group: Group) -> Rgb {
    match group {
        Group::Lad => [226, 104, 38],
        Group::Lcx => [22, 166, 124],
        Group::Rca => [52, 134, 214],
        Group::Lm => [150, 124, 216],
        Group::Ri => [208, 124, 170],
        Group::Other => [166, 150, 118],
        Group::Graft => [86, 212, 226],
    }
}

/// The lighter relative of a group's colour, towards which its branches are shaded.
fn companion(group: Group) -> Rgb {
    match group {
        Group::Lad => [250, 204, 128],
        Group::Lcx => [174, 230, 170],
        Group::Rca => [170, 222, 250],
        _ => [240, 214, 232],
    }
}

pub fn mix(from: Rgb, to: Rgb, share: f32) -> Rgb {
    let [from, to] = [from, to].map(|colour| Vec3::from(colour.map(f32::from)));
    from.lerp(to, share).round().to_array().map(|channel| channel as u8)
}

/// Successive side branches alternate between light and dark, so that neighbours differ.
pub fn branch_colours(analysis: &Analysis) -> IdVec<BranchId, Rgb> {
    const TWIG_SHADES: [f32; 3] = [-0.13, 0.24, -0.22];
    const SHADES: [f32; 7] = [0.55, -0.3, 0.9, 0.3, -0.18, 0.72, -0.4];
    let mut colours = ids::filled(PLAIN_VESSEL, analysis.tree().branches.len());
    let mut counts = [0; Group::Graft as usize + 1];
    for OutlineRow { branch, .. } in analysis.outline() {
        let (group, own) = (analysis.vessels.groups[branch], &analysis.tree().branches[branch]);
        let shaded = |from: Rgb, shade: f32| {
            if shade > 0.0 {
                mix(from, companion(group), shade)
            } else {
                mix(from, [30, 20, 50], -shade)
            }
        };
        colours[branch] = match own.parent.filter(|&parent| analysis.vessels.groups[parent] == group) {
            None => group_colour(group),
            Some(parent) if analysis.vessels.is_twig(branch) => {
                shaded(colours[parent], TWIG_SHADES[branch.index() % TWIG_SHADES.len()])
            }
            Some(_) => {
                counts[group as usize] += 1;
                shaded(group_colour(group), SHADES[(counts[group as usize] - 1) % SHADES.len()])
            }
        };
    }
    colours
}

/// The textbook supplier's hue, in shades that tell neighbouring segments apart.
pub fn segment_colour(segment: Segment) -> Rgb {
    let group = segment.textbook_supply();
    let shade = [
        0.0, 0.45, 0.0, 0.45, 0.0, 0.45, 0.7, 0.2, 0.7, 0.2, 0.7, 0.2, 0.0, 0.5, 0.45, 0.95, 0.9,
    ][segment];
    mix(group_colour(group), companion(group), shade)
}

/// `share` runs from 0 to 1.
pub fn thickness_colour(share: f64) -> Rgb {
    let at = share.clamp(0.0, 0.9999) * (THICKNESS_STOPS.len() - 1) as f64;
    mix(THICKNESS_STOPS[at as usize], THICKNESS_STOPS[at as usize + 1], at.fract() as f32)
}

/// Whole millimetres around this wall's thickness, and wide enough that an even wall looks even.
pub fn thickness_scale_mm(analysis: &Analysis) -> [f64; 2] {
    /// Shares of the gauges: a few strays at either end must not stretch the scale.
    const ENDS: [f64; 2] = [0.01, 0.99];
    const USUAL_WALL_MM: f64 = 8.0;
    const NARROWEST_SCALE_MM: f64 = 6.0;
    let values = || {
        analysis
            .thickness()
            .into_iter()
            .flat_map(|thickness| thickness.values_mm.iter().copied())
    };
    let [low, high] = ENDS.map(|share| crate::geometry::quantile(values(), share).unwrap_or(USUAL_WALL_MM));
    let margin = ((NARROWEST_SCALE_MM - (high - low)) / 2.0).max(0.0);
    [(low - margin).floor().max(0.0), (high + margin).ceil()]
}
