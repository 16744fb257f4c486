//! A cache of slow results that depend on the shown analysis and the user's selection, each kept until either changes.
//! It only saves time: a pane that reads from it still has no visible side effect.

use std::cell::RefCell;
use std::sync::{Arc, Weak};

use coraxis_analysis::anatomy::{Segment, ThicknessStats};
use coraxis_analysis::axis::{BranchId, NodeId};
use coraxis_analysis::figures::{SeptalOption, VesselCourse};
use coraxis_analysis::pipeline::AxisStep;
use coraxis_analysis::study::Delivery;
use coraxis_analysis::territory::{DeliveryPlan, Region};
use coraxis_export::presentation::palette::Rgb;
use coraxis_export::presentation::{MapStyle, SegmentValues, Table};
use coraxis_geometry::Plane;
use coraxis_import::image::{GreyWindow, PlanePatch};

use crate::render::{Layer, SharedGeometry};
use crate::view::{CutFace, SectionRequest};
use crate::workspace::{Document, PreparedCase};

/// Caches the value for the last key that was asked for.
pub struct Memo<K, V>(RefCell<Option<(K, V)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(RefCell::new(None))
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    pub fn holds(&self, key: &K) -> bool {
        self.0.borrow().as_ref().is_some_and(|(known, _)| known == key)
    }

    pub fn get(&self, key: K, make: impl FnOnce(&K) -> V) -> V {
        let known = self.0.take().filter(|(known, _)| *known == key);
        let value = known.map_or_else(|| make(&key), |(_, value)| value);
        self.0.replace(Some((key, value.clone())));
        value
    }
}

#[derive(PartialEq)]
pub struct StageKey {
    pub step: AxisStep,
    pub line_colour: Rgb,
}

#[derive(PartialEq)]
pub struct MarksKey {
    /// The muscle at risk, if its border zone is to be hatched.
    pub zone: Option<Region>,
    pub target: Option<Delivery>,
}

#[derive(PartialEq)]
pub struct SliceKey {
    pub patch: PlanePatch,
    pub pixels: [f64; 2],
    pub window: GreyWindow,
}

#[derive(PartialEq)]
pub struct StripKey {
    pub branch: BranchId,
    pub span_mm: std::ops::Range<f64>,
    pub turn_degrees: f64,
    pub pixels: [usize; 2],
    pub window: GreyWindow,
}

#[derive(Clone)]
pub struct MapPicture {
    pub texture: egui::TextureHandle,
    /// The colour of each segment's number.
    pub label_colours: [Rgb; 17],
}

#[derive(Default)]
pub struct PaneCache {
    prepared: Weak<PreparedCase>,
    pub section: Memo<SectionRequest, Option<Arc<CutFace>>>,
    pub stage: Memo<StageKey, Option<SharedGeometry>>,
    pub plan: Memo<Delivery, Option<DeliveryPlan>>,
    pub septal_options: Memo<Delivery, Option<Vec<SeptalOption>>>,
    pub marked_wall: Memo<MarksKey, Option<SharedGeometry>>,
    /// For each supply model, the node that supplies each vertex of the wall.
    pub owners_by_model: Memo<(), Arc<Vec<Vec<NodeId>>>>,
    pub segment_table: Memo<Region, Arc<Table<Segment>>>,
    /// The thickness of a segment, or of the whole wall for `None`.
    pub thickness: Memo<Option<Segment>, Option<ThicknessStats>>,
    pub bulls_eye: Memo<MapStyle, MapPicture>,
    pub segment_values: Memo<MapStyle, Arc<SegmentValues>>,
    /// The scan in the section, and on the plane in 3D.
    pub slice: Memo<SliceKey, Layer>,
    pub disc: Memo<(Plane, GreyWindow), Layer>,
    pub vessel_course: Memo<BranchId, Arc<VesselCourse>>,
    pub strip: Memo<StripKey, egui::TextureHandle>,
    pub cross_section: Memo<SliceKey, egui::TextureHandle>,
    /// The mass at risk behind each plotted node. With grafts, each node takes a search.
    pub grams_along: Memo<Vec<NodeId>, Option<Vec<f64>>>,
}

impl PaneCache {
    /// Forgets everything if another analysis is shown.
    pub fn clear_if_stale(&mut self, document: Option<&Document>) {
        let shown = document.map_or_else(Weak::new, |document| Arc::downgrade(&document.prepared));
        if !self.prepared.ptr_eq(&shown) {
            *self = Self { prepared: shown, ..Self::default() };
        }
    }
}
