//! What can be dragged in the view: obstructions, the ends of a stent, a graft's landing, the plane, and the ends of the long
//! axis.

use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::Change;
use coraxis_analysis::figures::{PlacedBypass, PlacedStent, Stretch};
use coraxis_export::presentation::{palette, plans};
use coraxis_geometry::Plane;
use egui::{Pos2, Response, Stroke, Ui, vec2};
use glam::DVec3;

use super::markers::{DARK, Spot};
use crate::app::canvas::Viewport;
use crate::app::grips::{self, GRIP_POINTS};
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::view::MarkerDrag;
use crate::workspace::{Action, LookChange, SelectionChange};

const TILT_ARM_MM: f64 = 34.0;

/// The node to which the pointer or the keys move a grip on a vessel; `None` if it stays where it is.
fn along_vessels(
    ui: &Ui,
    viewport: Viewport,
    state: &State,
    response: &Response,
    from: NodeId,
    may_go_to: impl Fn(NodeId) -> bool,
) -> Option<NodeId> {
    let dragged = grips::dragged_to(response).map(|pointer| MarkerDrag {
        picker: state.picker(),
        camera: viewport.camera,
        pointer: viewport.to_camera_units(pointer - viewport.rect.center()),
        points_per_half_height: (viewport.rect.height() / 2.0).into(),
    });
    let to = match dragged {
        Some(drag) => drag.follow(from, may_go_to),
        None => state.tree.stepped(from, grips::node_steps(ui, response)),
    };
    (to != from).then_some(to)
}

pub fn obstructions(ui: &Ui, viewport: Viewport, state: &State) -> Vec<Action> {
    let (document, mut actions) = (state.document, Vec::new());
    for (number, &obstruction) in (1..).zip(&document.case.obstructions) {
        let Some(Spot { at, painter }) = Spot::of_node(ui, viewport, state, obstruction.node) else {
            continue;
        };
        let lift = if document.look().is_angiogram { 12.0 } else { 0.0 };
        let response = grips::grip(ui, viewport.rect, at - vec2(0.0, lift), &format!("Obstruction {number}"));
        let moved = along_vessels(ui, viewport, state, &response, obstruction.node, |_| true);
        if response.clicked() || response.drag_started() || moved.is_some() {
            actions.push(SelectionChange::Obstruction(obstruction.id).into());
        }
        actions.extend(moved.map(|node| Action::Obstruct { node, is_added: false }));
        let is_active = document.active_obstruction() == Some(obstruction);
        let radius = if is_active { 9.5 } else { 8.0 } + f32::from(response.hovered());
        // In an angiogram the marker is an arrow from above, so as not to hide the lumen.
        if document.look().is_angiogram {
            let corners = [vec2(0.0, -9.0), vec2(-7.0, -23.0), vec2(7.0, -23.0)].map(|arm| at + arm);
            painter.add(egui::Shape::convex_polygon(corners.to_vec(), theme::colour(palette::MARKER), (1.5, DARK)));
            continue;
        }
        painter.circle(at, radius, theme::colour(palette::MARKER), (1.5, DARK));
        if document.case.obstructions.len() > 1 {
            painter.text(at, egui::Align2::CENTER_CENTER, number, theme::bold(11.5), DARK);
        } else {
            for arm in [vec2(3.4, 3.4), vec2(3.4, -3.4)] {
                painter.line_segment([at - arm, at + arm], (2.0, DARK));
            }
        }
    }
    actions
}

/// Draws each virtual graft as a short arc that comes from above, since its course is not planned.
pub fn bypasses(ui: &Ui, viewport: Viewport, state: &State, taken: &mut Vec<egui::Rect>) -> Vec<Action> {
    let mut actions = Vec::new();
    for &PlacedBypass { index, landing } in &state.document.case.plan().bypasses {
        let Some(Spot { at, painter }) = Spot::of_seen_node(ui, viewport, state, landing) else {
            continue;
        };
        let arc = (0..=12u8)
            .map(|step| f32::from(step) / 12.0)
            .map(|share| at + vec2(34.0 * (1.5 * share).sin(), -52.0 * share * share));
        widgets::outlined_line(&painter, arc.collect(), 4.0, egui::Color32::WHITE);
        let title = format!("Graft to {}", state.analysis.branch_title(state.tree.nodes[landing].branch));
        add_label(ui, &painter, at + vec2(34.0, -52.0), title, taken);
        let knob = grips::knob(ui, viewport.rect, at, 6.0, &format!("Landing of graft {}", index + 1));
        let moved = along_vessels(ui, viewport, state, &knob, landing, |to| !state.tree.nodes[to].stops_blood());
        actions.extend(moved.map(|to| Change::MoveBypass { index, to }.into()));
    }
    actions
}

pub fn stents(ui: &Ui, viewport: Viewport, state: &State, taken: &mut Vec<egui::Rect>) -> Vec<Action> {
    let mut actions = Vec::new();
    for stent @ &PlacedStent { index, stretch, .. } in &state.document.case.plan().stents {
        let nodes = stretch.nodes(state.tree);
        // A stent behind the wall would seem to be on the vessel in front.
        let mut places = [nodes[nodes.len() / 2]].into_iter().chain(stretch.ends);
        let Some(seen) = places.find_map(|node| Spot::of_seen_node(ui, viewport, state, node)) else {
            continue;
        };
        // In an angiogram the struts would hide the lumen that they measure.
        if !state.document.look().is_angiogram {
            struts(&seen.painter, viewport, state, &nodes);
        }
        let name = state.analysis.branch_title(state.tree.nodes[stretch.distal()].branch);
        add_label(
            ui,
            &seen.painter,
            seen.at,
            format!("{name} stent, {}", plans::stent_size(state.analysis, stent)),
            taken,
        );
        let moved = moved_ends(ui, viewport, state, stretch, &format!("stent {}", index + 1));
        actions.extend(moved.map(|to| Change::MoveStent { index, to }.into()));
    }
    actions
}

/// Draws a label on a side of a place where it hides no other.
fn add_label(ui: &Ui, painter: &egui::Painter, at: Pos2, text: String, taken: &mut Vec<egui::Rect>) {
    let (size, colours) = (widgets::callout_size(ui, &text), theme::colours(ui));
    let sides = [vec2(1.0, 1.0), vec2(1.0, -1.0), vec2(-1.0, 1.0), vec2(-1.0, -1.0)];
    let places = sides.map(|side| egui::Rect::from_center_size(at + side * (size / 2.0 + vec2(16.0, 6.0)), size));
    let corner = widgets::first_free_rect(places, painter.clip_rect(), taken).min;
    taken.push(widgets::callout_on(painter, colours, corner, text, colours.accent));
}

/// Draws a stent as two crossing zigzags, as wide as the stent.
fn struts(painter: &egui::Painter, viewport: Viewport, state: &State, nodes: &[NodeId]) {
    const NODES_PER_STRUT: usize = 3;
    let towards_eye = |node: NodeId| viewport.camera.eye() - state.tree.nodes[node].position;
    for first_side in [1.0, -1.0] {
        let corner = |(count, &node): (i32, &NodeId)| {
            let (own, across) =
                (&state.tree.nodes[node], state.tree.tangent(node).cross(towards_eye(node)).normalize_or_zero());
            viewport.to_screen(own.position + across * own.healthy_mm / 2.0 * first_side * (-1f64).powi(count))
        };
        let corners: Vec<Pos2> = (0..)
            .zip(nodes.iter().step_by(NODES_PER_STRUT))
            .filter_map(corner)
            .collect();
        for strut in corners.windows(2) {
            widgets::outlined_line(painter, strut.to_vec(), 1.2, egui::Color32::WHITE);
        }
    }
}

/// Shows a knob at each end of a stretch, and returns the new stretch if one is moved.
fn moved_ends(ui: &Ui, viewport: Viewport, state: &State, stretch: Stretch, name: &str) -> Option<Stretch> {
    let mut moved = None;
    for (end, node) in stretch.ends.into_iter().enumerate() {
        let Some(at) = viewport.to_screen(state.tree.nodes[node].position) else {
            continue;
        };
        let response = grips::knob(ui, viewport.rect, at, 6.0, &format!("End {} of {name}", end + 1));
        let with_end = |to: NodeId| stretch.with_end(state.tree, end, to);
        let to = along_vessels(ui, viewport, state, &response, node, |to| with_end(to).is_some());
        moved = moved.or(to.and_then(with_end));
    }
    moved
}

pub fn plane(ui: &Ui, viewport: Viewport, state: &State) -> Option<Action> {
    let of_wall = state.analysis.wall().map(|wall| wall.surface.bounds());
    let (plane, bounds) = state
        .document
        .look()
        .cut()
        .zip(of_wall.or(state.analysis.scan().map(|scan| scan.bounds)))?;
    let (painter, accent) = (ui.painter_at(viewport.rect), theme::colours(ui).accent);
    let (radius_mm, across) = (0.37 * bounds.diagonal(), plane.normal.any_orthonormal_vector());
    let rim = (0..=96).filter_map(|step| {
        viewport.to_screen(
            plane.origin + across.rotate_axis(plane.normal, f64::from(step) * std::f64::consts::TAU / 96.0) * radius_mm,
        )
    });
    painter.line(rim.collect(), Stroke::new(1.0, accent.gamma_multiply(0.55)));
    let tip = plane.origin + plane.normal * TILT_ARM_MM;
    let (centre, mut end) = viewport.to_screen(plane.origin).zip(viewport.to_screen(tip))?;
    // Seen face on, the tilt arm has no length on the screen; dragging up then moves the plane away.
    let is_face_on = centre.distance(end) < GRIP_POINTS;
    let arm = if is_face_on {
        vec2(0.0, TILT_ARM_MM as f32 * viewport.points_per_mm(plane.origin))
    } else {
        end - centre
    };
    end = if is_face_on { centre + arm.normalized() * GRIP_POINTS } else { end };
    painter.line_segment([centre, end], (1.5, accent));
    let tilted = grips::movement(ui, &grips::knob(ui, viewport.rect, end, 5.0, "Tilt the plane"));
    let moved = grips::movement(ui, &grips::knob(ui, viewport.rect, centre, 8.0, "Move the plane"));
    if tilted != egui::Vec2::ZERO {
        return Some(
            LookChange::TiltPlane(Plane::new(plane.origin, viewport.dragged(tip, tilted) - plane.origin)).into(),
        );
    }
    let by_mm = f64::from(moved.dot(arm) / arm.length_sq()) * TILT_ARM_MM;
    (moved != egui::Vec2::ZERO).then_some(LookChange::MovePlane { by_mm }.into())
}

pub fn long_axis(ui: &Ui, viewport: Viewport, state: &State) -> Option<Action> {
    let (edits, axis) = (&state.document.study().edits, state.analysis.bulls_eye().map(|eye| eye.axis));
    let (base, apex) = (edits.base.or(axis.map(|axis| axis.base))?, edits.apex.or(axis.map(|axis| axis.apex))?);
    let (from, to) = viewport.to_screen(base).zip(viewport.to_screen(apex))?;
    let (painter, colours) = (ui.painter_at(viewport.rect), theme::colours(ui));
    painter.extend(egui::Shape::dashed_line(&[from, to], (1.5, colours.accent), 7.0, 5.0));
    let end = |name: &str, point: DVec3, at: Pos2| {
        widgets::callout(ui, viewport.rect, at + vec2(12.0, -12.0), name.into(), colours.accent);
        let moved = grips::movement(ui, &grips::knob(ui, viewport.rect, at, 6.0, &format!("{name} of the long axis")));
        (moved != egui::Vec2::ZERO).then(|| viewport.dragged(point, moved))
    };
    let (base, apex) = (end("Base", base, from).map(Change::MoveBase), end("Apex", apex, to).map(Change::MoveApex));
    base.or(apex).map(Action::from)
}
