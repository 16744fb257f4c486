//! Markers in the view: ostia, loop cuts, lesions, a notice's places, infusion sites, calipers, and a probed point.
//! Whatever lies behind the heart is dimmed.

use coraxis_analysis::axis::NodeId;
use coraxis_analysis::figures::Projection;
use egui::{Align2, Color32, Painter, Pos2, Shape, Ui, vec2};
use glam::DVec3;

use super::angle::current_best_view;
use super::lesion_tags::{LesionTag, RING_POINTS};
use crate::app::canvas::Viewport;
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::view::Visibility;
use crate::workspace::{Action, Tab};

const HIDDEN_OPACITY: f32 = 0.5;
pub const DARK: Color32 = Color32::from_gray(18);
const WHITE: Color32 = Color32::WHITE;
/// A place that lies no deeper than this in the wall counts as visible.
const MAX_VISIBLE_DEPTH_MM: f64 = 2.5;

/// A place on the screen, and a painter that is dimmed if the place is hidden.
pub struct Spot {
    pub at: Pos2,
    pub painter: Painter,
}

impl Spot {
    fn new(ui: &Ui, viewport: Viewport, at: Pos2, is_seen: bool) -> Self {
        let mut painter = ui.painter_at(viewport.rect);
        painter.multiply_opacity(if is_seen { 1.0 } else { HIDDEN_OPACITY });
        Self { at, painter }
    }

    pub fn of_node(ui: &Ui, viewport: Viewport, state: &State, node: NodeId) -> Option<Self> {
        let at = viewport.to_screen(state.tree.nodes[node].position)?;
        Some(Self::new(ui, viewport, at, state.picker().is_node_visible(viewport.camera.eye(), node)))
    }

    /// `None` if the node is hidden, unless it is the selected one.
    pub fn of_seen_node(ui: &Ui, viewport: Viewport, state: &State, node: NodeId) -> Option<Self> {
        Self::of_node(ui, viewport, state, node).filter(|_| {
            state.document.selection.lesion == Some(node) || state.picker().is_node_visible(viewport.camera.eye(), node)
        })
    }

    fn of_point(ui: &Ui, viewport: Viewport, state: &State, point: DVec3) -> Option<Self> {
        let is_there = state
            .document
            .look()
            .cut()
            .is_none_or(|plane| plane.signed_distance(point) < MAX_VISIBLE_DEPTH_MM);
        let is_seen = is_there
            && state
                .picker()
                .is_visible(viewport.camera.eye(), point, MAX_VISIBLE_DEPTH_MM);
        Some(Self::new(ui, viewport, viewport.to_screen(point)?, is_seen))
    }

    fn ring(&self, radius: f32, colour: Color32) {
        self.painter
            .circle_stroke(self.at, radius - 0.75, (3.5, DARK.gamma_multiply(0.7)));
        self.painter.circle_stroke(self.at, radius, (2.0, colour));
    }
}

/// Draws the lesions' rings and tags. Clicking a tag selects its lesion, and turns the heart to it if it is hidden.
pub fn lesions(ui: &Ui, viewport: Viewport, state: &State, tags: &[LesionTag]) -> Vec<Action> {
    let (colours, mut actions) = (theme::colours(ui), Vec::new());
    for (index, tag) in tags.iter().enumerate() {
        let lesion = state.analysis.lesion_at(tag.node);
        let is_doubtful = lesion.is_some_and(|lesion| lesion.doubt.is_some());
        if let Some(at) = tag.ring {
            Spot::new(ui, viewport, at, true).ring(RING_POINTS, if is_doubtful { WHITE } else { theme::LESION });
        }
        let ink = if is_doubtful { colours.text } else { colours.warning };
        let callout = widgets::callout(ui, viewport.rect, tag.callout.min, tag.text.clone(), ink);
        let sense = if state.is_drawing() { egui::Sense::hover() } else { egui::Sense::CLICK };
        let response = ui.interact(callout, ui.scope_id().with(("lesion", index)), sense);
        widgets::set_accessible_name(&response, egui::Role::Label, &format!("Lesion {}", tag.text));
        if !state.is_drawing() && response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked() {
            let [select, close_up, reveal] = state.look_at_lesion(lesion.map_or(tag.node, |lesion| lesion.node));
            actions.extend(
                [select, close_up]
                    .into_iter()
                    .chain(tag.ring.is_none().then_some(reveal)),
            );
            let shows_it = state.shows_reformat() || state.shows_plan() || tag.ring.is_none();
            actions.extend((!shows_it).then_some(Action::OpenTab(Tab::Stenoses)));
        }
    }
    actions
}

pub fn show(ui: &Ui, viewport: Viewport, state: &State) {
    let (document, colours) = (state.document, theme::colours(ui));
    let of_point = |point: DVec3| Spot::of_point(ui, viewport, state, point);
    let of_node = |node: NodeId| Spot::of_node(ui, viewport, state, node);
    if document.look().arteries != Visibility::Hidden && !document.look().is_angiogram {
        let is_kept = |&point: &DVec3| !document.look().is_trimmed(point);
        let ostia = state.tree.roots().map(|root| state.tree.nodes[root].position);
        for Spot { at, painter } in ostia.filter(is_kept).filter_map(of_point) {
            painter.circle(at, 3.5, WHITE, (1.2, DARK));
        }
        for Spot { at, painter } in state
            .analysis
            .topology
            .cuts
            .iter()
            .map(|cut| cut.position)
            .filter(is_kept)
            .filter_map(of_point)
        {
            let corners = [vec2(0.0, -5.0), vec2(5.0, 0.0), vec2(0.0, 5.0), vec2(-5.0, 0.0)].map(|arm| at + arm);
            painter.add(Shape::convex_polygon(corners.to_vec(), DARK, (1.3, WHITE)));
        }
    }

    for spot in document
        .selection
        .notice
        .iter()
        .flat_map(|notice| &notice.places)
        .filter_map(|&place| of_point(place))
    {
        spot.ring(15.0, WHITE);
        spot.ring(20.0, theme::LESION);
    }
    for (letter, &site) in ('A'..='Z').zip(state.plan.iter().flat_map(|plan| &plan.sites)) {
        if let Some(Spot { at, painter }) = of_node(site) {
            painter.circle(at, 10.0, WHITE, (1.5, DARK));
            painter.text(at, Align2::CENTER_CENTER, letter, theme::bold(12.0), DARK);
        }
    }
    // A lesion and a stent are marked already.
    let is_unmarked = |best: &&Projection| {
        state.analysis.lesion_at(best.node).is_none() && !(state.shows_plan() && document.plotted_stent().is_some())
    };
    if let Some(spot) = current_best_view(viewport, state)
        .filter(is_unmarked)
        .and_then(|best| of_node(best.node))
    {
        spot.painter.circle_stroke(spot.at, 34.0, (1.5, colours.accent));
    }
    calipers(ui, viewport, state);
    probe(ui, viewport, state);
    // Mark the place that the pointer is over in another pane.
    if !ui.rect_contains_pointer(viewport.rect) {
        let spots = [
            document.hover.wall_point.and_then(of_point),
            document.hover.node.and_then(of_node),
        ];
        spots.iter().flatten().for_each(|spot| spot.ring(6.0, WHITE));
    }
}

fn calipers(ui: &Ui, viewport: Viewport, state: &State) {
    let Some(plane) = state.document.look().cut() else {
        return;
    };
    for caliper in state
        .document
        .study()
        .calipers
        .iter()
        .filter(|caliper| caliper.lies_on(plane))
    {
        let [from, to] = caliper.ends.map(|end| viewport.to_screen(end));
        if let Some((spot, (from, to))) = Spot::of_point(ui, viewport, state, caliper.middle()).zip(from.zip(to)) {
            widgets::outlined_line(&spot.painter, vec![from, to], 1.5, WHITE);
        }
    }
}

fn probe(ui: &Ui, viewport: Viewport, state: &State) {
    let Some(point) = state.document.selection.probe else {
        return;
    };
    let Some(spot) = Spot::of_point(ui, viewport, state, point) else {
        return;
    };
    if let Some(vessel) = state
        .analysis
        .supplying_node(point)
        .and_then(|node| Spot::of_node(ui, viewport, state, node))
    {
        widgets::outlined_line(&spot.painter, vec![spot.at, vessel.at], 1.5, WHITE);
        vessel.ring(7.0, WHITE);
    }
    spot.painter.circle(spot.at, 4.0, WHITE, (1.2, DARK));
}
