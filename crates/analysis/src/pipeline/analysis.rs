//! The results of the pipeline's stages, which are immutable.

use std::sync::Arc;

use coraxis_geometry::progress::{Cancelled, Progress};
use coraxis_import::notice::Notice;

use super::estimate_cache::EstimateCache;
use super::findings::{Findings, Lesions, fallback_notice};
use super::linkages::Linkages;
use super::medial_axis::MedialAxis;
use super::rules::Rules;
use super::scan::PlacedScan;
use super::supplies::Supplies;
use super::wall_frame::{CorrectedAxis, SegmentOrientation, WallMeasurements};
use crate::anatomy::{BullsEye, Calcification, Names, Thickness, Vessels};
use crate::assembly::Assembly;
use crate::axis::{Anchor, AnchorMiss, Lumen, NodeId, Tree};
use crate::stage::{StageRecord, Staged};
use crate::study::Settings;
use crate::territory::{Linkage, LumenShares, SupplyModel, Wall};
use crate::topology::Topology;
use crate::unapplied::UnappliedEdit;

/// The result of analysing a study. The fields are in the order of the pipeline.
pub struct Analysis {
    pub settings: Settings,
    pub rules: Rules,
    pub heart: Staged<Assembly>,
    pub arteries: Option<MedialAxis>,
    pub(crate) wall: Option<Staged<Wall>>,
    pub(crate) corrected_axis: CorrectedAxis,
    pub(crate) wall_measurements: Staged<WallMeasurements>,
    pub(crate) scan: Option<Staged<PlacedScan>>,
    pub(crate) calcifications: Option<Staged<Vec<Calcification>>>,
    pub topology: Staged<Topology>,
    pub vessels: Staged<Vessels>,
    pub(crate) side_effect_notices: Staged<Vec<Notice>>,
    pub names: Staged<Names>,
    pub supplies: Staged<Supplies>,
    pub(crate) lesions: Staged<Lesions>,
    pub(crate) linkages: Staged<Linkages>,
    pub(crate) linkage: Staged<Option<Arc<Linkage>>>,
    pub(crate) lumen_shares: Staged<Option<LumenShares>>,
    pub(crate) orientation: Staged<SegmentOrientation>,
    pub findings: Staged<Findings>,
    pub(crate) estimate_cache: EstimateCache,
    pub stages: StageRecord,
    /// The time taken to read the input files.
    pub(crate) reading_s: Option<f64>,
}

impl Analysis {
    /// The centreline tree, which is empty if there are no arteries.
    pub fn tree(&self) -> &Tree {
        &self.vessels.tree
    }

    pub fn wall(&self) -> Option<&Wall> {
        self.wall.as_deref().map(Arc::as_ref)
    }

    pub fn scan(&self) -> Option<&PlacedScan> {
        self.scan.as_deref().map(Arc::as_ref)
    }

    /// Empty without a CT.
    pub fn calcifications(&self) -> &[Calcification] {
        self.calcifications.as_ref().map_or(&[], |found| found.as_slice())
    }

    pub fn lumen(&self) -> Option<&Lumen> {
        self.arteries.as_ref().map(|arteries| arteries.cells.as_ref())
    }

    pub fn lumen_shares(&self) -> Option<&LumenShares> {
        Option::as_ref(&self.lumen_shares)
    }

    pub fn thickness(&self) -> Option<&Thickness> {
        self.wall_measurements.thickness.as_ref()
    }

    pub fn bulls_eye(&self) -> Option<BullsEye> {
        self.orientation.bulls_eye
    }

    /// The linkage under the chosen supply model; `None` unless there are both arteries and a wall.
    pub fn linkage(&self) -> Option<&Linkage> {
        Option::as_deref(&self.linkage)
    }

    pub fn linkage_if_computed(&self, model: SupplyModel) -> Option<&Linkage> {
        self.linkages.if_computed(model).map(Arc::as_ref)
    }

    /// Computes the linkage under every supply model and both rules of supply, which the sensitivity range needs.
    pub fn run_all_models(&self, progress: &Progress) -> Result<(), Cancelled> {
        self.linkages.compute_all(progress)
    }

    pub fn anchor(&self, node: NodeId) -> Anchor {
        self.topology.anchor_index.anchor(self.tree(), node)
    }

    pub fn resolve(&self, anchor: &Anchor) -> Result<NodeId, AnchorMiss> {
        self.topology.anchor_index.node(self.tree(), anchor)
    }

    /// Whether two analyses differ at most in their names, so that geometry drawn for one is valid for the other.
    pub fn differs_only_in_names(&self, other: &Analysis) -> bool {
        self.findings == other.findings && self.lumen_shares == other.lumen_shares
    }

    /// The notices of every stage, except those about [`Self::unapplied`] edits.
    pub(crate) fn notices(&self) -> Vec<Notice> {
        let mut notices = self.heart.notices.clone();
        notices.extend(self.lumen().and_then(|lumen| fallback_notice("Arteries", &lumen.solid)));
        notices.extend(self.wall().and_then(|wall| fallback_notice("Myocardium", &wall.solid)));
        notices.extend(self.scan().iter().flat_map(|scan| &scan.notices).cloned());
        let lists = [
            &self.topology.notices,
            &self.vessels.notices,
            &self.side_effect_notices,
            &self.names.notices,
            &self.wall_measurements.notices,
            &self.orientation.notices,
        ];
        let single = [&self.lesions.notice, &self.supplies.notice, &self.findings.notice];
        notices.extend(lists.into_iter().flatten().chain(single.into_iter().flatten()).cloned());
        notices
    }

    pub(crate) fn unapplied(&self) -> impl Iterator<Item = UnappliedEdit> + '_ {
        let of_starts = self.arteries.iter().flat_map(|arteries| &arteries.starts.unapplied);
        let lists = [
            &self.topology.unapplied,
            &self.vessels.unapplied,
            &self.names.unapplied,
            &self.supplies.unapplied,
            &self.lesions.unapplied,
        ];
        of_starts
            .chain(lists.into_iter().flatten())
            .chain(&self.corrected_axis.unapplied)
            .chain(&self.orientation.unapplied)
            .copied()
    }

    /// How long each stage took when it was last computed.
    pub fn timings_s(&self) -> Vec<(&'static str, f64)> {
        self.reading_s
            .map(|seconds| (Progress::READING, seconds))
            .into_iter()
            .chain(self.stages.timings_s())
            .collect()
    }
}
