//! What follows from the analysis and the user's choices, kept until either changes.

use std::sync::Arc;

use glam::Vec3;

use super::document::{Document, Prepared};
use super::panes::Tab;
use crate::geometry::Plane;
use crate::presentation::palette::Rgb;
use crate::presentation::{MapColouring, Table};
use crate::render::Shared;
use crate::study::Delivery;
use crate::territory::{Model, Plan, Region};
use crate::view::{self, Detail, Emphasis, Stagecraft};

/// The value for the last key that was asked for.
pub struct Memo<K, V>(Option<(K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    pub fn get(&mut self, key: K, make: impl FnOnce(&K) -> V) -> &V {
        self.0.take_if(|(known, _)| *known != key);
        let compute = || {
            let value = make(&key);
            (key, value)
        };
        &self.0.get_or_insert_with(compute).1
    }
}

/// A bull's-eye's colouring, muscle at risk and focus.
type MapKey = (MapColouring, Region, Option<Region>);

#[derive(Default)]
pub struct Derived {
    section: Memo<(Plane, bool), Option<Shared>>,
    stage: Memo<(usize, Rgb), Option<Shared>>,
    plan: Memo<Delivery, Option<Plan>>,
    marked_wall: Memo<(Option<Region>, Option<Delivery>), Option<Detail>>,
    /// For each vertex of the wall, its node by each model.
    owners_by_model: Memo<(), Vec<Vec<u32>>>,
    pub segment_table: Memo<Region, Table>,
    /// With the ink for each segment's number.
    pub bulls_eye: Memo<MapKey, (egui::TextureHandle, Vec<Rgb>)>,
    /// The cross-section at each node of a branch.
    pub areas_mm2: Memo<usize, Vec<f64>>,
    pub has_started_models: bool,
}

/// Everything that a scene needs besides the document's look.
pub struct Setting {
    pub shown: Arc<Prepared>,
    pub emphasis: Emphasis,
    marked_wall: Option<Detail>,
    cut_face: Option<(Plane, Shared)>,
    stage: Option<Shared>,
}

impl Setting {
    pub fn craft<'a>(&'a self, look: &'a view::Look, is_coarse: bool, background: Rgb) -> Stagecraft<'a> {
        let Prepared { analysis, scenery, .. } = &*self.shown;
        let (marked_wall, cut_face, stage) = (self.marked_wall.as_ref(), self.cut_face.as_ref(), self.stage.as_ref());
        Stagecraft {
            analysis,
            scenery,
            look,
            emphasis: &self.emphasis,
            marked_wall,
            cut_face,
            stage,
            is_coarse,
            background,
        }
    }
}

impl Document {
    pub fn at_risk(&self) -> Region {
        self.shown.analysis.behind(&self.obstructions())
    }

    pub fn plan(&mut self) -> Option<Plan> {
        self.derived.plan.get(self.study.delivery.clone(), |delivery| self.shown.analysis.plan(delivery)).clone()
    }

    /// `tab` is the open one, and `ink` the colour of lines.
    pub fn setting(&mut self, tab: Tab, ink: Rgb) -> Setting {
        let shown = self.shown.clone();
        let (analysis, is_planning) = (&shown.analysis, tab == Tab::Delivery);
        let focus = self
            .choices
            .branch
            .filter(|_| self.choices.is_focused)
            .map(|branch| analysis.behind(&[analysis.tree.branches[branch].nodes.start]));
        let emphasis = Emphasis {
            at_risk: if is_planning { Region::default() } else { self.at_risk() },
            preview: analysis.behind(self.hover.node.as_slice()),
            reached: is_planning
                .then(|| self.plan())
                .flatten()
                .map(|plan| analysis.behind(&plan.sites))
                .unwrap_or_default(),
            segment: self.hover.segment,
            focus,
        };
        let shows_thickness = self.look.colouring == MapColouring::Thickness;
        let cut = |&(plane, _): &(Plane, bool)| {
            view::section(analysis, plane, shows_thickness.then_some(shown.scenery.thickness_scale_mm))
        };
        let cut_face = self
            .look
            .plane
            .and_then(|plane| Some((plane, self.derived.section.get((plane, shows_thickness), cut).clone()?)));
        let lines = |&(step, ink): &(usize, Rgb)| {
            analysis.foundation.arteries.as_ref().map(|arteries| view::stage_lines(&arteries.trace, step, ink))
        };
        let stage =
            (tab == Tab::Stages).then(|| self.derived.stage.get((self.choices.stage, ink), lines).clone()).flatten();

        let is_ready = self.look.shows_border_zone && analysis.muscle_by_model(&emphasis.at_risk).is_some();
        let marks = (
            is_ready.then(|| emphasis.at_risk.clone()),
            (is_planning && self.study.delivery.has_target()).then(|| self.study.delivery.clone()),
        );
        let Derived { marked_wall, owners_by_model, .. } = &mut self.derived;
        let marked_wall = marked_wall
            .get(marks, |(zone, target)| mark_wall(&shown, zone.as_ref(), target.as_ref(), owners_by_model))
            .clone();
        Setting { shown, emphasis, marked_wall, cut_face, stage }
    }
}

/// Hatches where the models disagree: about the muscle at risk or, with none, about the main vessel. Dots the target.
fn mark_wall(
    shown: &Prepared,
    zone: Option<&Region>,
    target: Option<&Delivery>,
    owners: &mut Memo<(), Vec<Vec<u32>>>,
) -> Option<Detail> {
    let (analysis, plain) =
        (&shown.analysis, shown.scenery.wall.as_ref().filter(|_| zone.is_some() || target.is_some())?);
    let mut geometry = (*plain.fine.0).clone();
    let points: Vec<_> = geometry.vertices.iter().map(|vertex| Vec3::from(vertex.position).as_dvec3()).collect();
    if let Some(at_risk) = zone {
        let by_model = |_: &()| {
            Model::ALL
                .iter()
                .filter_map(|&model| Some(analysis.linkage_if_ready(model)?.supply.owners(&points)))
                .collect()
        };
        let owners = owners.get((), by_model);
        let class = |node: u32| match at_risk.ranges() {
            [] => analysis.groups[analysis.tree.nodes[node as usize].branch] as usize,
            _ => usize::from(at_risk.contains(node as usize)),
        };
        for (index, vertex) in geometry.vertices.iter_mut().enumerate() {
            vertex.marks[0] = 255 * u8::from(owners.iter().any(|other| class(other[index]) != class(owners[0][index])));
        }
    }
    for (vertex, is_target) in
        geometry.vertices.iter_mut().zip(target.map(|target| analysis.in_target(target, &points)).unwrap_or_default())
    {
        vertex.marks[1] = 255 * u8::from(is_target);
    }
    let marked = Shared::from(geometry);
    Some(Detail { coarse: marked.clone(), fine: marked })
}
