//! Where a CT is much brighter than a vessel's own blood: calcified plaque, or a stent.
//!
//! A network often counts it as lumen, which hides the narrowing beside it.

use std::f64::consts::TAU;

use coraxis_geometry::ids::{IdVec, Span};
use coraxis_geometry::median;
use coraxis_import::image::Image;
use rayon::prelude::*;

use crate::axis::{NodeId, Tree};

/// Calcium exceeds the blood by both this ratio and this much. Noise in a coronary CT is below 50 HU.
const MIN_RATIO: f64 = 1.5;
const MIN_EXCESS_HU: f64 = 200.0;
/// Blood is darker than this only in a scan without contrast, in which the lumen cannot be compared.
const MIN_BLOOD_HU: f64 = 150.0;
/// A thinner vessel is blurred, and darker than its blood.
const MIN_BLOOD_RADIUS_MM: f64 = 1.0;
/// The vessel's wall, in which plaque lies. At a stenosis it also fills the lumen's healthy width.
const WALL_MM: f64 = 1.0;
const SAMPLE_SPACING_MM: f64 = 0.4;
/// Fewer bright samples in a cross-section are noise.
const MIN_SAMPLES: usize = 3;
/// Bright places this few nodes apart are one.
const MAX_GAP_NODES: usize = 4;

#[derive(Debug, Clone, PartialEq)]
pub struct Calcification {
    /// The node at which it is brightest.
    pub node: NodeId,
    pub nodes: Span<NodeId>,
    pub length_mm: f64,
    pub peak_hu: f64,
    pub blood_hu: f64,
    /// Whether it is inside the segmented lumen, and not only beside it.
    pub is_in_lumen: bool,
}

/// In node order. The image must be in Hounsfield units.
pub fn find_calcifications(tree: &Tree, image: &Image) -> Vec<Calcification> {
    let mut blood_hu: IdVec<NodeId, Option<f64>> = tree.table(None);
    for root in tree.roots() {
        let wide = tree
            .downstream(root)
            .of(&tree.nodes)
            .iter()
            .filter(|node| node.radius_mm > MIN_BLOOD_RADIUS_MM);
        let own = median(wide.filter_map(|node| image.value_at(node.position))).filter(|&hu| hu > MIN_BLOOD_HU);
        tree.downstream(root).of_mut(&mut blood_hu).fill(own);
    }
    let at_node = |&node: &NodeId| bright_at(tree, image, node, blood_hu[node].filter(|_| tree.has_own_lumen(node))?);
    let nodes: Vec<NodeId> = tree.nodes.keys().collect();
    let mut found: Vec<Calcification> = nodes.par_iter().filter_map(at_node).collect();
    found.dedup_by(|next, kept| {
        let is_same = tree.nodes[next.node].branch == tree.nodes[kept.node].branch
            && Span::new(kept.nodes.end, next.node).len() <= MAX_GAP_NODES;
        if is_same {
            kept.nodes = Span::inclusive(kept.nodes.start, next.node);
            kept.length_mm = kept.nodes.iter().map(|node| tree.link_mm(node)).sum();
            kept.is_in_lumen |= next.is_in_lumen;
            if next.peak_hu > kept.peak_hu {
                (kept.node, kept.peak_hu) = (next.node, next.peak_hu);
            }
        }
        is_same
    });
    found
}

fn bright_at(tree: &Tree, image: &Image, node: NodeId, blood_hu: f64) -> Option<Calcification> {
    let (own, (u, v)) = (&tree.nodes[node], tree.tangent(node).any_orthonormal_pair());
    let (limit_hu, rings) = (
        (MIN_RATIO * blood_hu).max(blood_hu + MIN_EXCESS_HU),
        (own.radius_mm.max(own.healthy_mm / 2.0) + WALL_MM) / SAMPLE_SPACING_MM,
    );
    let samples = (0..=rings as u32).flat_map(|ring| {
        let (radius_mm, count) = (f64::from(ring) * SAMPLE_SPACING_MM, (TAU * f64::from(ring)).ceil().max(1.0));
        (0..count as u32).filter_map(move |step| {
            let (sin, cos) = (TAU * f64::from(step) / count).sin_cos();
            Some((radius_mm, image.value_at(own.position + radius_mm * (cos * u + sin * v))?))
        })
    });
    let bright: Vec<(f64, f64)> = samples.filter(|&(_, hu)| hu > limit_hu).collect();
    let inside = bright
        .iter()
        .filter(|&&(radius_mm, _)| radius_mm < own.radius_mm - SAMPLE_SPACING_MM / 2.0);
    (bright.len() >= MIN_SAMPLES).then(|| Calcification {
        node,
        nodes: Span::inclusive(node, node),
        length_mm: tree.link_mm(node),
        peak_hu: bright.iter().map(|&(_, hu)| hu).fold(limit_hu, f64::max),
        blood_hu,
        is_in_lumen: inside.count() >= MIN_SAMPLES,
    })
}
