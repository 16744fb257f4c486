//! All that a pane may read.

use std::sync::Arc;

use coraxis_analysis::axis::{BranchId, NodeId, Tree};
use coraxis_analysis::case::{Change, Pressure};
use coraxis_analysis::figures::{Stretch, VesselCourse, ViewTarget};
use coraxis_analysis::pipeline::{Analysis, PlacedScan};
use coraxis_analysis::territory::{DeliveryPlan, Region, SupplyModel};
use coraxis_export::presentation;
use coraxis_export::presentation::MapColouring;
use coraxis_export::presentation::palette::Rgb;
use coraxis_import::image::GreyWindow;
use glam::{DVec3, Vec3};

use super::cache::{MarksKey, PaneCache, StageKey};
use crate::render::SharedGeometry;
use crate::view::{self, CutFace, Emphasis, Picker, SceneBuilder, SectionLayout, SectionRequest};
use crate::workspace::{Action, CloseUp, Document, LookChange, SelectionChange, Tab, Tool};

/// A lesion's close-up shows this length of vessel in addition to the lesion's own.
const AROUND_LESION_MM: f64 = 55.0;

pub struct State<'a> {
    pub document: &'a Document,
    pub analysis: &'a Analysis,
    pub tree: &'a Tree,
    /// The open tab.
    pub tab: Tab,
    pub cache: &'a PaneCache,
    pub emphasis: Emphasis,
    /// The planned infusion sites, while their tab is open.
    pub plan: Option<DeliveryPlan>,
    /// The estimated pressure, while a tab that shows it is open.
    pub pressure: Option<Pressure<'a>>,
    pub cut_face: Option<Arc<CutFace>>,
    marked_wall: Option<SharedGeometry>,
    stage: Option<SharedGeometry>,
}

impl<'a> State<'a> {
    /// `line_colour` is the colour of the tree's lines in the Stages tab. While `is_hurried`, a plane that moves gets
    /// only a draft of its cut face.
    pub fn new(document: &'a Document, cache: &'a PaneCache, tab: Tab, line_colour: Rgb, is_hurried: bool) -> Self {
        let (analysis, selection, look) = (&*document.case.analysis, &document.selection, document.look());
        let (delivery, is_planning) = (&document.case.study.delivery, tab == Tab::Delivery);
        let plan = is_planning
            .then(|| {
                cache
                    .plan
                    .get(delivery.clone(), |delivery| analysis.plan_delivery(delivery))
            })
            .flatten();
        let pressure = tab.shows_pressure().then(|| document.case.pressure()).flatten();
        let shown_pressure = pressure
            .as_ref()
            .map(|pressure| if selection.shows_unstented { &pressure.before } else { &pressure.after });
        let emphasis = Emphasis {
            pressure: shown_pressure.cloned(),
            at_risk: if is_planning || pressure.is_some() {
                Region::default()
            } else {
                document.case.at_risk()
            },
            preview: analysis.behind(document.hover.node.filter(|_| pressure.is_none()).as_slice()),
            reached: plan
                .as_ref()
                .map(|plan| analysis.behind(&plan.sites))
                .unwrap_or_default(),
            segment: document.hover.segment,
            focus: selection
                .branch
                .filter(|_| selection.is_focused && pressure.is_none())
                .map(|branch| analysis.downstream(&[analysis.tree().first(branch)])),
            injected: injected(document),
        };

        let cut_face = look.plane.and_then(|plane| {
            let whole = SectionRequest {
                shows_thickness: look.colouring == MapColouring::Thickness,
                ..SectionRequest::of(plane)
            };
            let request = SectionRequest {
                is_draft: is_hurried && !cache.section.holds(&whole),
                ..whole
            };
            cache
                .section
                .get(request, |&request| view::section(analysis, request).map(Arc::new))
        });
        let lines = |key: &StageKey| {
            analysis
                .arteries
                .as_ref()
                .map(|axis| view::stage_lines(axis, key.step, key.line_colour))
        };
        let stage = (tab == Tab::Stages)
            .then(|| cache.stage.get(StageKey { step: selection.stage, line_colour }, lines))
            .flatten();
        let has_zone = look.shows_border_zone && analysis.muscle_by_model(&emphasis.at_risk).is_some();
        let marks = MarksKey {
            zone: has_zone.then(|| emphasis.at_risk.clone()),
            target: (is_planning && delivery.has_target()).then(|| delivery.clone()),
        };
        let marked_wall = cache.marked_wall.get(marks, |marks| mark_wall(document, cache, marks));
        Self {
            document,
            analysis,
            tree: analysis.tree(),
            tab,
            cache,
            emphasis,
            plan,
            pressure,
            marked_wall,
            cut_face,
            stage,
        }
    }

    pub fn is_planning_delivery(&self) -> bool {
        self.tab == Tab::Delivery
    }

    /// Whether obstructions are shown, and a click on a vessel places one.
    pub fn shows_obstructions(&self) -> bool {
        !self.is_planning_delivery() && self.pressure.is_none()
    }

    /// What a click on a vessel does.
    pub fn vessel_click_action(&self, node: NodeId, is_added: bool) -> Action {
        if self.pressure.is_some() {
            SelectionChange::Lesion(node).into()
        } else {
            Action::Obstruct { node, is_added }
        }
    }

    /// Whether the plan's stents and grafts are drawn on the heart.
    pub fn shows_plan(&self) -> bool {
        self.tab.shows_pressure() || self.tab == Tab::Profile
    }

    /// Places a stent, and shows what it does.
    pub fn place_stent(&self, stretch: Stretch) -> Vec<Action> {
        let tab = if self.shows_plan() { self.tab } else { Tab::Plan };
        [self.reveal(stretch.distal())]
            .into_iter()
            .chain(Action::place_stent(stretch, tab))
            .collect()
    }

    /// Lands a graft, and shows what it does.
    pub fn land_graft(&self, node: NodeId) -> [Action; 4] {
        [
            Change::AddBypass(node).into(),
            SelectionChange::Tool(Tool::Obstruct).into(),
            SelectionChange::Lesion(node).into(),
            Action::OpenTab(if self.tab.shows_pressure() { self.tab } else { Tab::Plan }),
        ]
    }

    /// Selects a lesion, and brings it into view.
    pub fn look_at_lesion(&self, node: NodeId) -> [Action; 3] {
        [
            SelectionChange::Lesion(node).into(),
            SelectionChange::CloseUp(self.close_up(node)).into(),
            self.reveal(node),
        ]
    }

    pub fn shows_section(&self) -> bool {
        self.document.look().plane.is_some() && self.document.look().split != SectionLayout::Heart
    }

    /// Whether the open tab shows a vessel in the scan. Drawing needs that room for the section.
    pub fn shows_reformat(&self) -> bool {
        let has_vessel_in_scan = self.analysis.scan().is_some() && !self.tree.is_empty();
        matches!(self.tab, Tab::Profile | Tab::Stenoses) && has_vessel_in_scan && !self.is_drawing()
    }

    pub fn grey_window(&self, scan: &PlacedScan) -> GreyWindow {
        self.document.look().scan.window.unwrap_or(scan.default_window)
    }

    pub fn vessel_course(&self, branch: BranchId) -> Arc<VesselCourse> {
        self.cache
            .vessel_course
            .get(branch, |_| Arc::new(VesselCourse::new(self.tree, branch)))
    }

    /// A close-up around the lesion at a node, or around the node itself if it has none.
    pub fn close_up(&self, node: NodeId) -> CloseUp {
        let lesion = self.analysis.lesion_at(node);
        let middle = &self.tree.nodes[lesion.map_or(node, |lesion| lesion.marked_node())];
        let length_mm = AROUND_LESION_MM + lesion.map_or(0.0, |lesion| lesion.length_mm);
        CloseUp {
            branch: middle.branch,
            middle_mm: middle.distance_mm,
            length_mm,
        }
    }

    pub fn is_drawing(&self) -> bool {
        self.document.selection.sketch.is_some()
    }

    /// Whether a node has contrast. It is false only in an angiogram, for a tree that is not injected.
    pub fn has_contrast(&self, node: NodeId) -> bool {
        !self.document.look().is_angiogram || self.emphasis.has_contrast(self.tree, node)
    }

    pub fn describe_wall(&self, point: DVec3) -> String {
        let shown = self
            .emphasis
            .pressure
            .as_ref()
            .and_then(|estimate| Some(estimate.perfusion_ratios[self.analysis.supplying_node(point)?]));
        let fed_at =
            shown.map(|fed_at| format!("\nEstimated pressure ratio {}", presentation::pressure::ratio_text(fed_at)));
        self.analysis.describe_wall(point) + &fed_at.unwrap_or_default()
    }

    pub fn colour_of(&self, branch: BranchId) -> Rgb {
        self.document.prepared.meshes.branch_colours[branch]
    }

    /// Turns the heart to a node. An angiogram is turned as a C-arm would be.
    pub fn reveal(&self, node: NodeId) -> Action {
        if self.document.look().is_angiogram {
            Action::BestView(ViewTarget::Node(node))
        } else {
            LookChange::RevealVessel(self.tree.nodes[node].position).into()
        }
    }

    /// Selects a branch and turns the heart to it, or deselects it if it is selected already.
    pub fn select_branch(&self, branch: BranchId) -> Vec<Action> {
        let selection = &self.document.selection;
        let is_again = selection.is_focused && selection.branch == Some(branch);
        let reveal = (!is_again).then(|| self.reveal(self.tree.branches[branch].nodes.middle()));
        [SelectionChange::Branch(branch).into()]
            .into_iter()
            .chain(reveal)
            .collect()
    }

    pub fn picker(&self) -> Picker<'_> {
        Picker { analysis: self.analysis, look: self.document.look() }
    }

    /// The scene builder for the 3D view, which adds the scan's slice on the cutting plane if that is switched on.
    pub fn scene_builder_3d(&self, background: Rgb) -> SceneBuilder<'_> {
        let look = self.document.look();
        let shown = self.analysis.scan().zip(look.cut()).filter(|_| look.scan.is_on_plane);
        let slice = shown.map(|(scan, plane)| {
            self.cache
                .disc
                .get((plane, self.grey_window(scan)), |&(plane, window)| view::slice::disc(scan, plane, window))
        });
        SceneBuilder { slice, ..self.scene_builder(background) }
    }

    pub fn scene_builder(&self, background: Rgb) -> SceneBuilder<'_> {
        SceneBuilder {
            slice: None,
            analysis: self.analysis,
            meshes: &self.document.prepared.meshes,
            look: self.document.look(),
            emphasis: &self.emphasis,
            marked_wall: self.marked_wall.as_ref(),
            cut_face: self.cut_face.as_deref(),
            stage: self.stage.as_ref(),

            background,
        }
    }
}

/// A node of the tree that the user is working on.
fn injected(document: &Document) -> Option<NodeId> {
    let selected = document
        .selection
        .branch
        .map(|branch| document.case.analysis.tree().first(branch));
    document.selection.injected_node.or(selected)
}

/// The wall's geometry with marks. Hatching shows where the supply models disagree about the muscle at risk or, with no
/// obstruction, about the main vessel. Dots show the infusion target.
fn mark_wall(document: &Document, cache: &PaneCache, MarksKey { zone, target }: &MarksKey) -> Option<SharedGeometry> {
    let analysis = &document.case.analysis;
    let plain = document
        .prepared
        .meshes
        .wall
        .as_ref()
        .filter(|_| zone.is_some() || target.is_some())?;
    let mut geometry = (*plain.0).clone();
    let points: Vec<DVec3> = geometry
        .vertices
        .iter()
        .map(|vertex| Vec3::from(vertex.position).as_dvec3())
        .collect();
    if let Some(at_risk) = zone {
        let by_model = |model: &SupplyModel| Some(analysis.linkage_if_computed(*model)?.supply.owners(&points));
        let owners = cache
            .owners_by_model
            .get((), |()| Arc::new(SupplyModel::ALL.iter().filter_map(by_model).collect()));
        let group = |node: NodeId| analysis.vessels.groups[analysis.tree().nodes[node].branch];
        let differ = |a: NodeId, b: NodeId| {
            if at_risk.is_empty() {
                group(a) != group(b)
            } else {
                at_risk.contains(a) != at_risk.contains(b)
            }
        };
        for (index, vertex) in geometry.vertices.iter_mut().enumerate() {
            vertex.marks[0] = 255 * u8::from(owners.iter().any(|other| differ(other[index], owners[0][index])));
        }
    }
    if let Some(target) = target {
        for (vertex, is_target) in geometry.vertices.iter_mut().zip(analysis.in_target(target, &points)) {
            vertex.marks[1] = 255 * u8::from(is_target);
        }
    }
    Some(geometry.into())
}
