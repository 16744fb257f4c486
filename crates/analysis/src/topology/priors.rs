//! What coronary arteries are usually like: every number on which the choice of ostia, cuts, bridges and grafts rests.
//!
//! Costs share one unit. One unit is about as unusual as a right-angled turn between two vessels of equal width. A
//! length that is called a "cost length" adds one unit.
//!
//! Each value says where it comes from. *Anatomy* is a round figure for a usual adult. *Fitted* was chosen on the
//! development cases that `docs/validation.md` lists.

use crate::axis::skeleton::JOINT_SPACING_MM;

/// A length in an adult's heart. It cannot be used without a heart's scale.
#[derive(Clone, Copy)]
pub struct AdultMm(f64);

impl AdultMm {
    pub fn at(self, scale: f64) -> f64 {
        scale * self.0
    }

    /// The number of joints that span the length.
    pub fn joints(self, scale: f64) -> usize {
        (self.at(scale) / JOINT_SPACING_MM).ceil() as usize
    }
}

// The heart's scale

/// Anatomy: a small adult's ventricle is this long, and its arteries span this much and have trunks of this radius.
pub const VENTRICLE_LENGTH: AdultMm = AdultMm(72.0);
pub const ARTERY_SPAN: AdultMm = AdultMm(120.0);
pub const TRUNK_RADIUS: AdultMm = AdultMm(1.4);
/// Anatomy: a newborn's heart.
pub const MIN_SCALE: f64 = 0.3;
/// Fitted: this share of all vessel is thinner than the trunks.
pub const TRUNK_QUANTILE: f64 = 0.95;

// Measuring a vessel

/// Anatomy: a trunk's diameter, and so the length of a junction, a neck or the cap of a cut end.
pub const VESSEL_WIDTH: AdultMm = AdultMm(3.0);
/// Anatomy: within this length a branch has left its parent's lumen, and has a direction of its own.
pub const HEADING_LENGTH: AdultMm = AdultMm(5.0);
/// Anatomy: a left main. A calibre is judged over this length, and two places that are nearer are the same choice.
pub const TRUNK_LENGTH: AdultMm = AdultMm(12.0);
/// Fitted: a vessel's calibre is this quantile of its radii. It is above the median, since caps and lesions are narrow.
pub const CALIBRE_QUANTILE: f64 = 0.7;
/// Fitted: a lumen with this share of a trunk's radius is as wide as that trunk.
pub const TRUNK_SHARE: f64 = 0.7;
/// Fitted: a lumen with this share of its usual radius is not narrowed.
pub const HEALTHY_SHARE: f64 = 0.8;
/// Fitted: one vessel bends by less than this at a junction.
pub const MAX_BEND_DEGREES: f64 = 65.0;
/// Anatomy: the longest lesion, aneurysm or gap.
pub const LONGEST_LESION: AdultMm = AdultMm(45.0);
/// Fitted: a healthy vessel's dips keep this share of the radius beside them, and its humps stay within this ratio.
pub const RIPPLE_RATIOS: [f64; 2] = [0.9, 1.3];
/// Fitted: a hump of this ratio is a dilatation for certain.
pub const DILATATION_RATIO: f64 = 1.8;
/// Anatomy: a very wide left main.
pub const MAX_CORONARY_RADIUS: AdultMm = AdultMm(3.5);

// Taper

/// Fitted: the radius follows a power, in this range, of the length of vessel downstream. The range runs from the even
/// tubes of a modelled heart to a tree that is traced to its finest twigs.
pub const TAPER_EXPONENTS: [f64; 2] = [0.04, 0.28];
/// Fitted: the vessel beyond a tip, which was too thin to be segmented.
pub const BEYOND_TIP: AdultMm = AdultMm(12.0);
/// Fitted: limits on the logarithm of radius over expected radius, so that neither a tight stenosis nor an untraced
/// vessel outweighs all else. Each millimetre costs its square.
pub const TAPER_MISFITS: [f64; 2] = [-0.8, 0.55];
pub const TAPER_COST_LENGTH: AdultMm = AdultMm(1.0);
/// Fitted: the belief that a tree has the calibre of the whole heart weighs as much as this many cost lengths of it.
pub const TREE_CALIBRE_WEIGHT: f64 = 60.0;

// Ostia

/// Fitted: a heart with one ostium, or a file with one tree. Two trees that lie alike on the wall cost as much.
pub const LONE_OSTIUM_COST: f64 = 3.0;
/// Anatomy: the share of the right tree that is off the left ventricle exceeds the left tree's by at least this much.
pub const OFF_WALL_SHARE: f64 = 0.2;
/// Fitted: a third ostium. It also costs by its distance from the nearest other one, since it usually lies beside it.
pub const EXTRA_OSTIUM_COST: f64 = 2.0;
/// Fitted: an ostium on the side of a vessel that runs straight past it.
pub const MID_VESSEL_COST: f64 = 6.0;
/// Anatomy: the width of the aortic root. Two ostia cost more the further apart they are than this, and the
/// nearer than half of it.
pub const OSTIUM_SPACING: AdultMm = AdultMm(30.0);
/// Fitted: an ostium whose trunk heads straight for the other ostium, instead of away from the aorta between them.
pub const FACING_AWAY_COST: f64 = 5.0;
/// Anatomy: the ostia lie within this distance of the centre of the ventricle's base, and no further down the ventricle
/// than this share of its length.
pub const OSTIUM_FROM_BASE: AdultMm = AdultMm(55.0);
pub const LOW_OSTIUM_SHARE: f64 = 0.2;
/// Fitted: the cost length of any distance by which an ostium or a graft is out of place.
pub const MISPLACED_COST_LENGTH: AdultMm = AdultMm(3.5);
/// Fitted: an ostium or an opening that is too thin, by this logarithm of a ratio, costs one unit.
pub const SHORTFALL_LOG_RATIO: f64 = 0.2;
/// Fitted: a narrow way out of a trunk is an ostial stenosis if it costs less than this.
pub const OSTIAL_STENOSIS_COST: f64 = 2.5;
/// Fitted: the opening of an ostial stenosis is this many times as wide as its throat.
pub const FLARE_RATIO: f64 = 1.6;
/// Fitted: a lumen whose radius changes by less than this ratio keeps its width.
pub const LEVEL_RATIO: f64 = 1.15;

// Loops and gaps

/// Fitted: two vessels that touch. Cutting them apart costs as much again if the contact is as wide as they are.
pub const CONTACT_COST: f64 = 2.0;
/// Fitted: a vessel that runs back beside its parent. Twice this makes the cuts of some loops unsteady.
pub const U_TURN_COST: f64 = 1.0;
/// Fitted: each further source of blood for one connected lumen. A neck in it is far more often a lesion.
pub const SECOND_SOURCE_COST: f64 = 10.0;
/// Fitted: the cost lengths of a gap, in radii of the vessel beyond it: from a stump, and from the side of a vessel.
pub const GAP_COST_RADII: [f64; 2] = [15.0, 12.0];
/// Fitted: an occlusion that leaves no stump, or a piece that belongs to no tree.
pub const BREAK_COST: f64 = 0.8;
/// Fitted: voxels that dropped out cost the square of their length in this unit, whatever their direction.
pub const DROPOUT_COST_LENGTH: AdultMm = AdultMm(2.0);
/// Fitted: an arc across a gap, or to an opening, whose ends meet its chord at this angle costs one unit.
pub const BEND_COST_DEGREES: f64 = 45.0;
/// Fitted: a change of radius across a gap by this logarithm costs one unit.
pub const CALIBRE_LOG_RATIO: f64 = 0.5;
/// Fitted: leaving out a piece costs the square root of its length, in this unit.
pub const LEFT_OUT_COST_LENGTH: AdultMm = AdultMm(1.2);
/// Fitted: two vessels run fused for at most this long.
pub const LONGEST_FUSION: AdultMm = AdultMm(22.0);
/// Fitted: along the axis of one of them, the lumen has at least this share of that vessel's radius.
pub const FUSED_CLEARANCE_SHARE: f64 = 0.55;
/// Fitted: where the lumen does not show which, two vessels more likely touched and parted than crossed. It is worth
/// this share of a radius in clearance.
pub const SAME_SIDE_BONUS: f64 = 0.1;

// Grafts

/// Fitted: a bypass graft, and a vessel that nothing but a graft feeds.
pub const GRAFT_COST: f64 = 3.0;
/// Anatomy: the distance from the aorta to the nearest vessel that is ever grafted.
pub const SHORTEST_GRAFT: AdultMm = AdultMm(35.0);
/// Anatomy: a thin mammary artery.
pub const MIN_GRAFT_RADIUS: AdultMm = AdultMm(0.85);
/// Fitted: the cost length of a native vessel that gives no branch.
pub const UNBRANCHED_COST_LENGTH: AdultMm = AdultMm(30.0);
/// Anatomy: the centreline of a native vessel lies this near the ventricle's wall, and a graft's further off.
pub const ON_WALL: AdultMm = AdultMm(5.0);
/// Anatomy: a graft that starts this far from the wall comes from the chest wall, at whatever height the scan ends.
pub const CHEST_WALL: AdultMm = AdultMm(25.0);

// Veins and leaks

/// Anatomy: a narrow coronary sinus. It lies further than `SINUS_FROM_OSTIA` from both ostia.
pub const MIN_SINUS_RADIUS: AdultMm = AdultMm(2.7);
pub const SINUS_FROM_OSTIA: AdultMm = AdultMm(45.0);
/// Anatomy: a vessel that is wider than this, and is connected to the sinus by such vessel, is probably its trunk.
pub const VEIN_TRUNK_RADIUS: AdultMm = AdultMm(2.2);
/// Anatomy: the great cardiac vein keeps `VEIN_TRUNK_SHARE` of the sinus's radius for at least this long.
pub const SHORTEST_GREAT_VEIN: AdultMm = AdultMm(35.0);
pub const VEIN_TRUNK_SHARE: f64 = 0.35;
/// Fitted: the cost length of a vein that is thinner than `THIN_VEIN_RADIUS`. It is dearer than an artery that fits the
/// taper, so a thin vessel stays an artery. A vein as wide as the trunk costs nothing.
pub const VEIN_COST_LENGTH: AdultMm = AdultMm(5.0);
pub const THIN_VEIN_RADIUS: AdultMm = AdultMm(1.5);
/// Fitted: a cut across a vessel that runs straight on costs the square of its radius, in this unit.
pub const SEVERING_COST_RADIUS: AdultMm = AdultMm(0.45);
/// Fitted: a vein that widens on the way from the sinus costs this many times an artery's misfit to the taper.
pub const VEIN_WIDENING_WEIGHT: f64 = 2.0;
/// Fitted: an artery and a vein share one axis for at most this long where they cross.
pub const LONGEST_CROSSING: AdultMm = AdultMm(30.0);
/// Fitted: two ends are not one vessel if the gap between them would cost more than this.
pub const MAX_CROSSING_COST: f64 = 3.0;
/// Fitted: the cost of such a gap is divided by this where both ends lie on the veins' trunk.
pub const ON_TRUNK_LENIENCY: f64 = 2.0;
/// Fitted: a vessel passes beside a chamber, and not through an aneurysm, if it stays this many radii from the centre.
pub const BESIDE_CHAMBER_RADII: f64 = 0.6;

// The aorta

/// Anatomy: an adult's aorta is wider than the first radius, and only the rarest aneurysm than the second.
pub const AORTA_RADII: [AdultMm; 2] = [AdultMm(7.5), AdultMm(11.0)];

// Doubt

/// Fitted: a hypothesis that costs less than this above the best is a near tie.
pub const SURE_MARGIN: f64 = 2.0;
/// A candidate that costs more than this on its own is not tried. It bounds the time, and seldom decides.
pub const MAX_CANDIDATE_COST: f64 = 6.0;

/// The cost of a ratio that should be 1 or more.
pub fn shortfall_cost(ratio: f64) -> f64 {
    (ratio.ln().min(0.0) / SHORTFALL_LOG_RATIO).powi(2)
}
