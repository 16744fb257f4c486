//! What is selected and pointed at. None of it is saved or undone, and no figure depends on it.

use coraxis_analysis::anatomy::{Segment, VesselKind};
use coraxis_analysis::axis::{BranchId, NodeId};
use coraxis_analysis::case::{Case, Sketch};
use coraxis_analysis::figures::Projection;
use coraxis_analysis::pipeline::AxisStep;
use coraxis_analysis::study::ObstructionId;
use coraxis_import::notice::Notice;
use glam::DVec3;
use serde::{Deserialize, Serialize};

/// The radius of the brush that paints an infusion target: about the width of an AHA segment.
const DEFAULT_BRUSH_MM: f64 = 12.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tab {
    Branches,
    Profile,
    Stenoses,
    Pressure,
    Plan,
    Segments,
    Notices,
    Supply,
    Delivery,
    Inputs,
    Stages,
}

impl Tab {
    /// Whether the heart is coloured by pressure while it is open.
    pub fn shows_pressure(self) -> bool {
        matches!(self, Self::Pressure | Self::Plan)
    }

    /// The next tab in the row, wrapping round after the last.
    pub fn next(self) -> Self {
        match self {
            Self::Branches => Self::Profile,
            Self::Profile => Self::Stenoses,
            Self::Stenoses => Self::Pressure,
            Self::Pressure => Self::Plan,
            Self::Plan => Self::Segments,
            Self::Segments => Self::Notices,
            Self::Notices => Self::Supply,
            Self::Supply => Self::Delivery,
            Self::Delivery => Self::Inputs,
            Self::Inputs => Self::Stages,
            Self::Stages => Self::Branches,
        }
    }
}

/// What a click in the 3D view does.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Obstruct,
    AddObstruction,
    PaintTarget,
    LandGraft,
}

/// What the pointer is over, in whichever pane.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Hover {
    pub node: Option<NodeId>,
    pub wall_point: Option<DVec3>,
    pub segment: Option<Segment>,
}

impl Hover {
    pub fn on_node(node: NodeId) -> Self {
        Self { node: Some(node), ..Self::default() }
    }

    pub fn on_wall(point: DVec3) -> Self {
        Self { wall_point: Some(point), ..Self::default() }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self {
            node: self.node.or(other.node),
            wall_point: self.wall_point.or(other.wall_point),
            segment: self.segment.or(other.segment),
        }
    }
}

/// The part of a vessel that its reformat shows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CloseUp {
    pub branch: BranchId,
    /// The distance of the middle from the branch's origin.
    pub middle_mm: f64,
    pub length_mm: f64,
}

/// One change to the [`Selection`].
pub enum SelectionChange {
    CloseUp(CloseUp),
    /// Selects a branch, or deselects it if it is selected already.
    Branch(BranchId),
    Obstruction(ObstructionId),
    /// Selects a point of the wall, and the vessel that feeds it.
    Probe(DVec3),
    /// Selects a lesion without placing an obstruction on it.
    Lesion(NodeId),
    /// Fills this artery's tree with contrast in the angiogram.
    Inject(VesselKind),
    Notice(Option<Notice>),
    Clear,
    Stage(AxisStep),
    Tool(Tool),
    Brush {
        radius_mm: f64,
    },
    /// Whether the heart shows its pressure without the plan.
    ShowUnstented(bool),
    /// Folds or unfolds a branch in the branch tree.
    Fold(BranchId),
    /// Folds or unfolds the row of a branch's twigs (its very small, unnamed side branches).
    FoldTwigs(BranchId),
    Menu(Option<MenuSubject>),
}

pub struct Selection {
    pub branch: Option<BranchId>,
    /// Whether the rest of the heart is dimmed. It is when the branch was selected directly, rather than by placing an
    /// obstruction.
    pub is_focused: bool,
    pub(super) obstruction: Option<ObstructionId>,
    /// The point of the wall that was clicked.
    pub probe: Option<DVec3>,
    pub notice: Option<Notice>,
    pub stage: AxisStep,
    pub tool: Tool,
    pub brush_mm: f64,
    /// The last best view that was asked for, until something else is selected.
    pub best_view: Option<Projection>,
    /// A node of the tree that has contrast in the angiogram, until something else is selected.
    pub injected_node: Option<NodeId>,
    pub lesion: Option<NodeId>,
    /// The branches whose twigs are listed.
    pub unfolded_twigs: Vec<BranchId>,
    /// The branches that the user has folded or unfolded away from their initial state in the branch tree.
    pub toggled_folds: Vec<BranchId>,
    /// The node under the context menu.
    pub menu: Option<MenuSubject>,
    pub close_up: Option<CloseUp>,
    pub shows_unstented: bool,
    /// The vessel that is being drawn, if any.
    pub sketch: Option<Sketch>,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            branch: None,
            is_focused: false,
            obstruction: None,
            probe: None,
            notice: None,
            stage: AxisStep::default(),
            tool: Tool::default(),
            brush_mm: DEFAULT_BRUSH_MM,
            best_view: None,
            injected_node: None,
            lesion: None,
            unfolded_twigs: Vec::new(),
            toggled_folds: Vec::new(),
            menu: None,
            close_up: None,
            shows_unstented: false,
            sketch: None,
        }
    }
}

impl Selection {
    pub(super) fn apply(&mut self, choice: SelectionChange, case: &Case) {
        let branch_of = |node: NodeId| case.analysis.tree().nodes[node].branch;
        if matches!(
            choice,
            SelectionChange::Branch(_)
                | SelectionChange::Obstruction(_)
                | SelectionChange::Probe(_)
                | SelectionChange::Lesion(_)
                | SelectionChange::Clear
        ) {
            (self.best_view, self.injected_node, self.lesion) = (None, None, None);
        }
        match choice {
            SelectionChange::Branch(branch) => {
                let is_again = self.is_focused && self.branch == Some(branch);
                (self.branch, self.is_focused, self.probe) = ((!is_again).then_some(branch), !is_again, None);
            }
            SelectionChange::Obstruction(id) => {
                let chosen = case.obstructions.iter().find(|obstruction| obstruction.id == id);
                self.branch = chosen.map(|obstruction| branch_of(obstruction.node));
                (self.obstruction, self.is_focused, self.probe) = (Some(id), false, None);
            }
            SelectionChange::Probe(point) => {
                (self.probe, self.branch, self.is_focused) =
                    (Some(point), case.analysis.supplying_node(point).map(branch_of), true);
            }
            SelectionChange::Lesion(node) => {
                (self.lesion, self.branch, self.is_focused) = (Some(node), Some(branch_of(node)), false)
            }
            SelectionChange::Inject(kind) => {
                self.injected_node = case
                    .analysis
                    .vessels
                    .find(kind)
                    .map(|branch| case.analysis.tree().first(branch));
            }
            SelectionChange::CloseUp(close_up) => self.close_up = Some(close_up),
            SelectionChange::ShowUnstented(is_shown) => self.shows_unstented = is_shown,
            SelectionChange::Notice(notice) => self.notice = notice,
            SelectionChange::Clear => (self.branch, self.probe, self.notice) = (None, None, None),
            SelectionChange::Stage(step) => self.stage = step,
            SelectionChange::Tool(tool) => self.tool = tool,
            SelectionChange::Brush { radius_mm } => self.brush_mm = radius_mm,
            SelectionChange::Fold(branch) => toggle(&mut self.toggled_folds, branch),
            SelectionChange::FoldTwigs(branch) => toggle(&mut self.unfolded_twigs, branch),
            SelectionChange::Menu(subject) => self.menu = subject,
        }
    }

    /// Moves the selection to a new analysis. Node and branch ids are not valid across analyses, so each is found again
    /// by its anchor.
    pub(super) fn carry_over(&mut self, old: &Case, new: &Case) {
        let (tree, old_tree) = (new.analysis.tree(), old.analysis.tree());
        let find = |node: NodeId| new.analysis.resolve(&old.analysis.anchor(node)).ok();
        let follow = |branch: BranchId| Some(tree.nodes[find(old_tree.branches[branch].nodes.middle())?].branch);
        self.branch = self.branch.and_then(follow);
        for branches in [&mut self.toggled_folds, &mut self.unfolded_twigs] {
            *branches = branches.iter().copied().filter_map(follow).collect();
        }
        self.lesion = self.lesion.and_then(find);
        self.close_up = self
            .close_up
            .and_then(|close_up| Some(CloseUp { branch: follow(close_up.branch)?, ..close_up }));
        (self.menu, self.notice, self.best_view, self.injected_node) = (None, None, None, None);
    }
}

fn toggle(branches: &mut Vec<BranchId>, branch: BranchId) {
    match branches.iter().position(|&other| other == branch) {
        Some(index) => _ = branches.remove(index),
        None => branches.push(branch),
    }
}

/// What the view's context menu is about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MenuSubject {
    Node(NodeId),
    /// A vein or a leak that is set aside.
    NonArtery(coraxis_analysis::axis::JointId),
}
