//! The open case: the study as the user wants it, the latest analysis of it, and what is selected.

use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec3;

use super::derived::Derived;
use crate::notice::Notice;
use crate::presentation::{BullsEyeMap, Table, tables};
use crate::progress::Progress;
use crate::study::{Analysis, BranchFigures, Input, Study, StudyError};
use crate::view::{Look, Scenery};

const BULLS_EYE_PIXELS: usize = 400;
const MOST_UNDO_STEPS: usize = 200;

/// An analysis with everything slow that showing it takes.
pub struct Prepared {
    pub study: Study,
    pub analysis: Analysis,
    pub scenery: Scenery,
    pub map: Option<BullsEyeMap>,
    pub figures: Vec<BranchFigures>,
    pub branch_table: Table,
    pub stenosis_table: Table,
}

impl Prepared {
    pub fn new(study: Study, previous: Option<&Analysis>, progress: &Progress) -> Result<Self, StudyError> {
        let analysis = Analysis::run(&study, previous, progress)?;
        let (scenery, map) = progress.stage("drawing", || {
            rayon::join(|| Scenery::new(&analysis), || BullsEyeMap::new(&analysis, BULLS_EYE_PIXELS))
        });
        progress.check()?;
        let (branch_table, stenosis_table) = (tables::branches(&analysis), tables::stenoses(&analysis));
        Ok(Self { figures: analysis.branch_figures(), branch_table, stenosis_table, study, analysis, scenery, map })
    }
}

/// What a click in the 3D view does.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Obstruct,
    AddObstruction,
    PaintTarget,
}

/// What the pointer is over, in whichever pane.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Hover {
    pub node: Option<usize>,
    pub wall_point: Option<DVec3>,
    pub segment: Option<usize>,
}

#[derive(Default)]
pub struct Choices {
    pub branch: Option<usize>,
    /// Whether the rest is dimmed: so it is when the branch was chosen for itself, not by placing an obstruction.
    pub is_focused: bool,
    /// The obstruction that the keys and the plot move.
    pub obstruction: usize,
    /// The point of the wall that was clicked.
    pub probe: Option<DVec3>,
    pub notice: Option<Notice>,
    pub stage: usize,
    pub tool: Tool,
    pub brush_mm: Option<f64>,
    pub caliper: Option<[DVec3; 2]>,
    pub collapsed: Vec<usize>,
    /// The node under the context menu.
    pub menu_node: Option<usize>,
}

pub struct Document {
    pub study: Study,
    pub look: Look,
    pub shown: Arc<Prepared>,
    pub choices: Choices,
    pub derived: Derived,
    /// Panes read the first and write the second, so the order in which they are drawn does not matter.
    pub hover: Hover,
    pub next_hover: Hover,
    /// The study that an update is being computed for.
    pub awaited: Option<Study>,
    pub path: Option<PathBuf>,
    /// `None` for recovered work, which is saved nowhere.
    pub saved: Option<Study>,
    /// If the figures differ from those in the study file.
    pub changed_figures: Option<Notice>,
    dropped_obstructions: Option<Notice>,
    /// Turns the camera to this at the next frame, and fits it.
    pub next_pose: Option<crate::render::Camera>,
    past: Vec<Study>,
    present: Study,
    future: Vec<Study>,
}

impl Document {
    pub fn new(prepared: Prepared, look: Look) -> Self {
        let mut study = prepared.study.clone();
        let dropped_obstructions = study.drop_lost_obstructions(&prepared.analysis.tree);
        Self {
            saved: Some(study.clone()),
            present: study.clone(),
            study,
            look,
            shown: Arc::new(prepared),
            choices: Choices::default(),
            derived: Derived::default(),
            hover: Hover::default(),
            next_hover: Hover::default(),
            awaited: None,
            path: None,
            changed_figures: None,
            dropped_obstructions,
            next_pose: None,
            past: Vec::new(),
            future: Vec::new(),
        }
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.saved.as_ref() != Some(&self.study)
    }

    pub fn title(&self) -> String {
        let file = self.path.as_ref().and_then(|path| path.file_stem()).map(|stem| stem.to_string_lossy().into_owned());
        let inputs = || self.study.inputs.iter().map(|input| input.file_name()).collect::<Vec<_>>().join(", ");
        Some(self.study.label.clone()).filter(|label| !label.is_empty()).or(file).unwrap_or_else(inputs)
    }

    pub fn notices(&self) -> impl Iterator<Item = &Notice> {
        self.changed_figures.iter().chain(&self.dropped_obstructions).chain(&self.shown.analysis.notices)
    }

    /// Numbers of nodes and branches mean nothing in the new analysis, so the selection goes by position.
    pub fn show(&mut self, prepared: Prepared) {
        let (old, new) = (&self.shown.analysis.tree, &prepared.analysis.tree);
        let middle =
            |branch: usize| old.nodes[old.branches[branch].nodes.start + old.branches[branch].nodes.len() / 2].position;
        let branch = self
            .choices
            .branch
            .map(middle)
            .and_then(|point| new.nearest(point).filter(|&node| new.nodes[node].position.distance(point) < 1.0));
        self.choices.branch = branch.map(|node| new.nodes[node].branch);
        (self.choices.collapsed, self.choices.menu_node, self.choices.notice) = Default::default();
        (self.hover, self.next_hover, self.derived, self.awaited) = Default::default();
        if prepared.study.inputs != self.shown.study.inputs {
            self.next_pose = self.look.camera;
        }
        // As part of the edit that caused it, so that one undo brings back both.
        self.dropped_obstructions = self.study.drop_lost_obstructions(new);
        self.present.drop_lost_obstructions(new);
        self.shown = Arc::new(prepared);
    }

    /// Surfaces from a label map replace those made from it before.
    pub fn add_inputs(&mut self, inputs: Vec<Input>) {
        let is_replaced = |old: &Input| {
            inputs
                .iter()
                .filter_map(|new| new.labels.as_ref().zip(old.labels.as_ref()))
                .any(|(new, old)| Arc::ptr_eq(&new.0, &old.0))
        };
        while let Some(index) = self.study.inputs.iter().position(is_replaced) {
            self.study.remove_input(index);
        }
        self.study.inputs.extend(inputs);
    }

    /// Drops an edit that could not be analysed.
    pub fn revert(&mut self) {
        while !self.study.analyses_like(&self.shown.study) {
            self.study = self.past.pop().unwrap_or_else(|| self.shown.study.clone());
        }
        (self.present, self.awaited) = (self.study.clone(), None);
    }

    /// Makes whatever has changed since the last call one step to undo, and returns whether anything has.
    pub fn commit(&mut self) -> bool {
        let has_changed = self.study != self.present;
        if has_changed {
            self.past.push(std::mem::replace(&mut self.present, self.study.clone()));
            self.past.drain(..self.past.len().saturating_sub(MOST_UNDO_STEPS));
            self.future.clear();
        }
        has_changed
    }

    pub fn can_undo_and_redo(&self) -> (bool, bool) {
        (!self.past.is_empty(), !self.future.is_empty())
    }

    pub fn travel(&mut self, is_backwards: bool) {
        self.commit();
        let (from, to) =
            if is_backwards { (&mut self.past, &mut self.future) } else { (&mut self.future, &mut self.past) };
        if let Some(study) = from.pop() {
            to.push(std::mem::replace(&mut self.present, study.clone()));
            self.study = study;
        }
    }

    pub fn obstructions(&self) -> Vec<usize> {
        self.shown.analysis.nodes_at(&self.study.obstructions)
    }

    /// The index of the obstruction that the keys and the plot move.
    pub fn active_obstruction(&self) -> Option<usize> {
        Some(self.choices.obstruction.min(self.obstructions().len().checked_sub(1)?))
    }

    /// Moves the active obstruction there, or makes a new one.
    pub fn obstruct(&mut self, node: usize, is_added: bool) {
        let node = &self.shown.analysis.tree.nodes[node];
        let index = self.active_obstruction().filter(|_| !is_added).unwrap_or(self.study.obstructions.len());
        self.study.obstructions.splice(index..self.study.obstructions.len().min(index + 1), [node.position]);
        (self.choices.obstruction, self.choices.branch) = (index, Some(node.branch));
        (self.choices.is_focused, self.choices.probe) = (false, None);
    }

    /// Positive steps go with the flow, along the vessel and into the one that continues it.
    pub fn step_obstruction(&mut self, steps: isize) {
        let Some(active) = self.active_obstruction() else { return };
        let tree = &self.shown.analysis.tree;
        let next = |&node: &usize| if steps < 0 { tree.nodes[node].parent } else { tree.children(node).next() };
        let node = std::iter::successors(Some(self.obstructions()[active]), next).take(steps.unsigned_abs() + 1).last();
        node.inspect(|&node| self.obstruct(node, false));
    }

    /// Choosing the same branch again lets go of it.
    pub fn select(&mut self, branch: usize) {
        let is_again = self.choices.is_focused && self.choices.branch == Some(branch);
        (self.choices.branch, self.choices.is_focused, self.choices.probe) =
            ((!is_again).then_some(branch), !is_again, None);
    }

    /// Selects the vessel that feeds a point of the wall.
    pub fn probe(&mut self, point: DVec3) {
        let branch = self.feeder(point).map(|node| self.shown.analysis.tree.nodes[node].branch);
        (self.choices.probe, self.choices.branch, self.choices.is_focused) = (Some(point), branch, true);
    }

    pub fn feeder(&self, point: DVec3) -> Option<usize> {
        Some(self.shown.analysis.linkage()?.supply.owners(&[point])[0] as usize)
    }

    /// The vessel, the segment and the thickness at a point of the wall.
    pub fn describe_wall(&self, point: DVec3) -> String {
        let analysis = &self.shown.analysis;
        let thickness =
            analysis.thickness.as_ref().map(|thickness| format!("Wall {:.1} mm thick", thickness.at(point)));
        let feeder = self.feeder(point).map(|node| format!("Fed by {}", analysis.describe(node)));
        let segment = analysis
            .bulls_eye
            .map(|eye| eye.segment(point))
            .map(|index| format!("Segment {}, {}", index + 1, crate::anatomy::SEGMENT_NAMES[index]));
        let lines: Vec<String> = [thickness, feeder, segment].into_iter().flatten().collect();
        if lines.is_empty() { "Myocardium".into() } else { lines.join("\n") }
    }
}
