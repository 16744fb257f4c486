//! One hue for each main vessel, from the colour-blind-safe set of Okabe and Ito, and shades of it for its branches.

use coraxis_analysis::anatomy::{Segment, VesselGroup};
use coraxis_analysis::axis::BranchId;
use coraxis_analysis::figures::OutlineRow;
use coraxis_analysis::pipeline::Analysis;
use coraxis_geometry::ids;
use coraxis_geometry::ids::{Id, IdVec};
use glam::Vec3;

pub type Rgb = [u8; 3];

pub const WHITE: Rgb = [255; 3];
/// The segmented lumen's outline on a scan.
pub const LUMEN_OUTLINE: Rgb = [255, 90, 240];
pub const MARKER: Rgb = [255, 226, 74];
/// The stripes that preview what would be at risk.
pub const PREVIEW: Rgb = [226, 232, 242];
pub const PLAIN_MUSCLE: Rgb = [196, 140, 134];
/// Whatever is not selected fades towards this grey. Territories are always faded by `TERRITORY_FADE`.
pub const FADED: Rgb = [112, 116, 126];
const TERRITORY_FADE: f32 = 0.58;
/// A vessel that is switched off as a supply.
pub const SWITCHED_OFF: Rgb = [64, 72, 96];
/// On the bull's-eye, a segment that the wall does not reach.
pub const NO_MUSCLE: Rgb = [36, 38, 44];
/// Wall whose thickness is not measured, such as the rim.
pub const UNMEASURED: Rgb = [150, 150, 154];
pub const PLAIN_VESSEL: Rgb = [160, 164, 172];

/// The colours of the four rings of segments, from the base. They are greyer than any vessel's colour, since a segment
/// belongs to no vessel.
pub const RING_COLOURS: [Rgb; 4] = [[112, 126, 158], [158, 128, 146], [120, 150, 146], [190, 182, 160]];

pub fn group_colour(group: VesselGroup) -> Rgb {
    match group {
        VesselGroup::Lad => [226, 104, 38],
        VesselGroup::Lcx => [22, 166, 124],
        VesselGroup::Rca => [52, 134, 214],
        VesselGroup::Lm => [150, 124, 216],
        VesselGroup::Ri => [208, 124, 170],
        VesselGroup::Other => [166, 150, 118],
        VesselGroup::Graft => [86, 212, 226],
    }
}

/// A lighter colour related to the group's own, towards which its branches are shaded.
fn lighter_shade(group: VesselGroup) -> Rgb {
    match group {
        VesselGroup::Lad => [250, 204, 128],
        VesselGroup::Lcx => [174, 230, 170],
        VesselGroup::Rca => [170, 222, 250],
        _ => [240, 214, 232],
    }
}

pub fn mix(from: Rgb, to: Rgb, share: f32) -> Rgb {
    let [from, to] = [from, to].map(|colour| Vec3::from(colour.map(f32::from)));
    (from.lerp(to, share) + 0.5).to_array().map(|channel| channel as u8)
}

/// Successive side branches alternate between light and dark, so that neighbours differ.
pub fn branch_colours(analysis: &Analysis) -> IdVec<BranchId, Rgb> {
    const TWIG_SHADES: [f32; 3] = [-0.13, 0.24, -0.22];
    const SHADES: [f32; 7] = [0.55, -0.3, 0.9, 0.3, -0.18, 0.72, -0.4];
    let mut colours = ids::filled(PLAIN_VESSEL, analysis.tree().branches.len());
    let mut counts = [0; VesselGroup::Graft as usize + 1];
    for OutlineRow { branch, .. } in analysis.branch_outline() {
        let (group, own) = (analysis.vessels.groups[branch], &analysis.tree().branches[branch]);
        let shaded = |from: Rgb, shade: f32| {
            if shade > 0.0 {
                mix(from, lighter_shade(group), shade)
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

/// Muscle is duller than its vessel, so that the vessel and the muscle at risk stand out on it.
pub fn territory_colour(vessel: Rgb) -> Rgb {
    mix(vessel, FADED, TERRITORY_FADE)
}

/// The colour of the segment's ring, lightened for every second segment.
pub fn segment_colour(segment: Segment) -> Rgb {
    const LIGHTER: f32 = 0.3;
    let (index, ring) = (usize::from(segment.number()) - 1, segment.ring());
    mix(RING_COLOURS[ring], WHITE, LIGHTER * ((index + ring) % 2) as f32)
}
