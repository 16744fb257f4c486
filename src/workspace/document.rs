//! The open case: the study as the user wants it, the latest analysis of it, and what is selected.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use coraxis_analysis::anatomy::VesselKind;
use coraxis_analysis::axis::{BranchId, NodeId};
use coraxis_analysis::case::{Case, Change, Obstruction};
use coraxis_analysis::figures::{PlacedStent, Stretch, ViewTarget};
use coraxis_analysis::study::Study;
use coraxis_analysis::unapplied::EditKind;
use coraxis_export::presentation::MapColouring;
use coraxis_geometry::Plane;
use coraxis_geometry::invariants::invariant;
use coraxis_import::Scan;

use super::history::History;
use super::prepared::PreparedCase;
use super::selection::{Hover, Selection, SelectionChange, Tab, Tool};
use super::view_state::{LookChange, ViewState};
use crate::view::{Look, SectionPreset};

/// Tells which document a finished job was for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DocumentId(u64);

/// Where a document's study is kept.
pub enum DocumentOrigin {
    /// Meshes or the demo, which can be opened again as they are.
    Inputs,
    StudyFile(PathBuf),
    /// Nowhere but in a recovery copy.
    Recovered,
}

pub struct Document {
    pub(super) id: DocumentId,
    pub(super) history: History,
    /// The latest analysis, with the present obstructions and target.
    pub case: Case,
    pub prepared: Arc<PreparedCase>,
    pub selection: Selection,
    /// What the pointer was over in the previous frame, so that the order in which panes are drawn does not matter.
    pub hover: Hover,
    pub view: ViewState,
    pub(super) path: Option<PathBuf>,
    /// The name of the files that the case was opened from. It is the title of a case with no label and no study file.
    pub(super) source_name: Option<String>,
    pub(super) is_demo: bool,
    /// The study as it would be if the document were opened again.
    saved: Option<Study>,
}

impl Document {
    pub(super) fn new(prepared: PreparedCase, look: Look, origin: DocumentOrigin) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let case = prepared.case.clone();
        let mut document = Self {
            id: DocumentId(COUNT.fetch_add(1, Ordering::Relaxed)),
            history: History::new(case.study.clone()),
            saved: (!matches!(origin, DocumentOrigin::Recovered)).then(|| case.study.clone()),
            path: if let DocumentOrigin::StudyFile(path) = origin { Some(path) } else { None },
            source_name: None,
            is_demo: false,
            case,
            prepared: Arc::new(prepared),
            selection: Selection::default(),
            hover: Hover::default(),
            view: ViewState { look, pending_camera: None },
        };
        document.reset_unavailable_looks();
        document
    }

    pub fn study(&self) -> &Study {
        &self.history.present
    }

    pub fn look(&self) -> &Look {
        &self.view.look
    }

    /// Whether the figures on the screen are still those from before an edit.
    pub fn is_stale(&self) -> bool {
        !self.study().has_same_analysis_as(&self.case.study)
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.saved.as_ref() != Some(self.study())
    }

    pub fn can_undo(&self) -> bool {
        self.history.can_undo()
    }

    pub fn can_redo(&self) -> bool {
        self.history.can_redo()
    }

    pub fn title(&self) -> String {
        let file = self
            .path
            .as_ref()
            .and_then(|path| path.file_stem())
            .map(|stem| stem.to_string_lossy().into_owned());
        let inputs = || {
            self.study()
                .inputs
                .iter()
                .map(|input| input.file_name())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let label = (!self.lacks_label()).then(|| self.study().label.trim().to_owned());
        label.or(file).or(self.source_name.clone()).unwrap_or_else(inputs)
    }

    pub fn lacks_label(&self) -> bool {
        self.study().label.trim().is_empty()
    }

    /// What the user is working on: the selected branch, the selected lesion, the obstruction, or else the
    /// top-ranked lesion.
    pub fn interest(&self) -> Option<ViewTarget> {
        let chosen = self.selection.branch.filter(|_| self.selection.is_focused);
        let foremost = || Some(self.case.analysis.top_lesion()?.node);
        chosen
            .map(ViewTarget::Origin)
            .or(self.selected_node().or_else(foremost).map(ViewTarget::Node))
    }

    /// The lesion that is being looked at, or else the active obstruction.
    pub fn selected_node(&self) -> Option<NodeId> {
        self.selection
            .lesion
            .or(self.active_obstruction().map(|active| active.node))
    }

    /// The vessel that the plots follow.
    pub fn plotted_branch(&self) -> Option<BranchId> {
        let (analysis, tree) = (&self.case.analysis, self.case.analysis.tree());
        let obstructed = self.active_obstruction().map(|active| tree.nodes[active.node].branch);
        let fallback = analysis.vessels.find(VesselKind::Lad).or(tree.branches.first_key());
        self.selection.branch.or(obstructed).or(fallback)
    }

    /// The stent on the plotted vessel that is being looked at, or else the latest one there.
    pub fn plotted_stent(&self) -> Option<PlacedStent> {
        let (tree, branch) = (self.case.analysis.tree(), self.plotted_branch()?);
        let stents = self
            .case
            .plan()
            .stents
            .iter()
            .filter(|stent| tree.nodes[stent.stretch.distal()].branch == branch);
        stents
            .max_by_key(|stent| self.selected_node().is_some_and(|node| stent.covers(tree, node)))
            .copied()
    }

    /// The stretch that a new stent starts with on the plotted vessel: around its obstruction, its top-ranked
    /// lesion, or its middle.
    pub fn initial_stretch(&self) -> Option<Stretch> {
        let analysis = &self.case.analysis;
        let nodes = analysis.tree().branches[self.plotted_branch()?].nodes;
        let lesions = analysis.lesions_by_priority().into_iter().map(|lesion| lesion.node);
        let mut places = self.selected_node().into_iter().chain(lesions);
        Some(analysis.stretch_around(places.find(|&node| nodes.contains(node)).unwrap_or(nodes.middle())))
    }

    /// The obstruction that the keys and the plot move.
    pub fn active_obstruction(&self) -> Option<Obstruction> {
        let mut found = self.case.obstructions.iter().copied();
        found
            .clone()
            .find(|obstruction| Some(obstruction.id) >= self.selection.obstruction)
            .or(found.next_back())
    }

    pub fn can_colour_by(&self, colouring: MapColouring) -> bool {
        match colouring {
            MapColouring::Territory => true,
            MapColouring::Pressure => self.case.why_no_pressure().is_none(),
            MapColouring::Thickness => self.case.analysis.thickness().is_some(),
            MapColouring::Segments => self.case.analysis.bulls_eye().is_some(),
        }
    }

    /// Colours the heart by pressure while a tab that shows it is open, and only then. Returns whether the colouring
    /// changed.
    pub(super) fn follow_tab(&mut self, tab: Tab) -> bool {
        let colouring = match self.look().colouring {
            _ if tab.shows_pressure() && self.can_colour_by(MapColouring::Pressure) => MapColouring::Pressure,
            MapColouring::Pressure => MapColouring::Territory,
            other => other,
        };
        let has_changed = std::mem::replace(&mut self.view.look.colouring, colouring) != colouring;
        if has_changed && tab.shows_pressure() && self.selection.branch.is_none() {
            let first = self.case.analysis.top_lesion().map(|lesion| lesion.node);
            first.inspect(|&node| self.select(SelectionChange::Lesion(node)));
        }
        has_changed
    }

    fn reset_unavailable_looks(&mut self) {
        if !self.can_colour_by(self.look().colouring) {
            self.view.look.colouring = MapColouring::Territory;
        }
        self.view.look.is_angiogram &= !self.case.analysis.tree().is_empty();
        let can_cut = self.can_cut();
        self.view.look.plane.take_if(|_| !can_cut);
    }

    /// The plane of a preset. A body plane (such as axial) passes through the last point drawn, or else the selected
    /// lesion or obstruction.
    pub fn standard_plane(&self, preset: SectionPreset) -> Option<Plane> {
        let (analysis, is_of_body) = (&self.case.analysis, SectionPreset::OF_BODY.contains(&preset));
        let drawn = self.selection.sketch.as_ref().and_then(|sketch| sketch.clicks().last());
        let chosen = drawn.or(self.selected_node().map(|node| analysis.tree().nodes[node].position));
        let plane = preset.plane(analysis)?;
        Some(
            chosen
                .filter(|_| is_of_body)
                .map_or(plane, |point| plane.through(point)),
        )
    }

    /// Whether there is a wall or a scan for a cutting plane to show.
    pub fn can_cut(&self) -> bool {
        self.case.analysis.wall().is_some() || self.case.analysis.scan().is_some()
    }

    /// Sets the case's scan. A scan that came with the files of an unedited case counts as part of what was opened, not
    /// as an edit.
    pub(super) fn set_scan(&mut self, scan: Arc<Scan>, came_with_case: bool) {
        let is_untouched = self.path.is_none() && !self.has_unsaved_work() && !self.can_undo() && !self.can_redo();
        let is_alike = |earlier: &Arc<Scan>| earlier.facts.is_hounsfield && scan.facts.is_hounsfield;
        if !self.study().scan.as_ref().is_some_and(is_alike) {
            self.view.look.scan.window = None;
        }
        self.change(Change::SetScan(Some(scan)));
        if came_with_case && is_untouched {
            self.saved = Some(self.study().clone());
            self.history = History::new(self.study().clone());
        }
    }

    pub(super) fn change(&mut self, change: Change) {
        if change.uses_input_index() && self.study().inputs != self.case.study.inputs {
            return;
        }
        // Show the pressure with the plan once the user edits it.
        self.selection.shows_unstented &= !matches!(
            change,
            Change::AddStent(_)
                | Change::MoveStent { .. }
                | Change::SetStentDiameter { .. }
                | Change::AddBypass(_)
                | Change::MoveBypass { .. }
                | Change::ChoosePlan(_)
        );
        change.apply(&mut self.history.present, &self.case.analysis);
        self.refresh();
    }

    pub(super) fn obstruct(&mut self, node: NodeId, is_added: bool) {
        match self.active_obstruction().filter(|_| !is_added) {
            Some(Obstruction { id, .. }) => {
                self.change(Change::MoveObstruction { id, to: node });
                self.select(SelectionChange::Obstruction(id));
            }
            None => {
                // A plain click moves the obstruction, so it also replaces one that an earlier edit dropped.
                let dropped = self
                    .case
                    .unapplied
                    .iter()
                    .find(|edit| edit.kind == EditKind::Obstruction);
                if let Some(&dropped) = dropped.filter(|_| !is_added) {
                    self.change(Change::Discard(dropped));
                }
                let id = self.study().obstructions.next_key();
                self.change(Change::AddObstruction(node));
                self.select(SelectionChange::Obstruction(id));
            }
        }
        if self.selection.tool == Tool::AddObstruction {
            self.selection.tool = Tool::Obstruct;
        }
    }

    /// Moves the active obstruction along its vessel, and on into the vessel that continues it.
    pub(super) fn step_obstruction(&mut self, steps: isize) {
        let Some(active) = self.active_obstruction() else {
            return;
        };
        self.obstruct(self.case.analysis.tree().stepped(active.node, steps), false);
    }

    pub(super) fn select(&mut self, choice: SelectionChange) {
        self.selection.apply(choice, &self.case);
    }

    pub(super) fn change_look(&mut self, change: LookChange) {
        self.view.apply(change, &self.case.analysis);
    }

    pub(super) fn show_best_view(&mut self, interest: ViewTarget) {
        self.selection.best_view = self.case.analysis.best_view(interest);
        if let Some(projection) = &self.selection.best_view {
            self.selection.injected_node = Some(projection.node);
            self.change_look(LookChange::BestView(projection.view));
        }
    }

    pub(super) fn undo(&mut self) {
        self.history.undo();
        self.refresh();
    }

    pub(super) fn redo(&mut self) {
        self.history.redo();
        self.refresh();
    }

    /// Reverts the edits that are not analysed yet. They stay in the history.
    pub(super) fn return_to_shown(&mut self) {
        self.history.return_to(&self.case.study);
        self.refresh();
        invariant!(!self.is_stale(), "the study is not the one that is shown");
    }

    pub(super) fn show(&mut self, prepared: PreparedCase) {
        self.selection.carry_over(&self.case, &prepared.case);
        if prepared.case.study.inputs != self.case.study.inputs {
            self.view.pending_camera = self.look().camera;
        }
        (self.case, self.prepared, self.hover) = (prepared.case.clone(), Arc::new(prepared), Hover::default());
        self.refresh();
        self.reset_unavailable_looks();
    }

    pub(super) fn mark_saved(&mut self, path: PathBuf, study: Study) {
        (self.path, self.saved) = (Some(path), Some(study));
        // The file now holds the present figures, so the notices about how it was opened no longer apply.
        self.case = self.case.clone().with_opening_notices([]);
    }

    fn refresh(&mut self) {
        self.case = self.case.with_queries_of(&self.history.present);
    }
}
