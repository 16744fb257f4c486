//! What hovering and clicking in the view do.

use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::Change;
use coraxis_analysis::figures::capitalised;
use coraxis_analysis::pressure::PressureEstimate;
use coraxis_analysis::study::TargetPatch;
use coraxis_analysis::topology::NonArteryKind;
use coraxis_export::presentation::pressure;
use coraxis_geometry::Ray;
use egui::{PointerButton, Pos2, Response, Ui, vec2};
use glam::DVec3;

use super::lesion_tags::{LesionTag, RING_POINTS};
use crate::app::canvas::Viewport;
use crate::app::state::State;
use crate::app::{menus, theme, widgets};
use crate::view::Pick;
use crate::workspace::{Action, DrawingStep, Hover, MenuSubject, SelectionChange, Tool};

/// The pointer picks a vessel from up to this many points away.
const PICK_TOLERANCE_POINTS: f32 = 3.0;
/// A dab of the brush is kept only if a ball of this share of its radius is not painted yet.
const NEW_PAINT_SHARE: f64 = 0.7;

pub fn handle_pointer(
    ui: &Ui,
    response: &Response,
    viewport: Viewport,
    state: &State,
    tags: &[LesionTag],
) -> Vec<Action> {
    let (analysis, tool, mut actions) = (state.analysis, state.document.selection.tool, Vec::new());
    if state.is_drawing() {
        return Vec::from_iter(draw(ui, response, viewport, state));
    }
    let is_painting = tool == Tool::PaintTarget && response.dragged_by(PointerButton::Primary);
    let pointer = response
        .hover_pos()
        .filter(|_| is_painting || !(response.dragged() || response.context_menu_opened()));
    let may_snap = matches!(tool, Tool::Obstruct | Tool::AddObstruction);
    let ringed = pointer
        .filter(|_| may_snap)
        .and_then(|pointer| ringed_throat(state, tags, pointer));
    let pick = ringed.map(Pick::Vessel).or_else(|| pick(viewport, state, pointer?));
    let non_artery = pointer
        .filter(|_| tool != Tool::PaintTarget && !matches!(pick, Some(Pick::Vessel(_))))
        .and_then(|pointer| state.picker().non_artery(&viewport.ray(pointer)));
    let mut menu = state.document.selection.menu;
    if response.secondary_clicked() {
        menu = match pick {
            Some(Pick::Vessel(node)) => Some(MenuSubject::Node(node)),
            _ => non_artery.map(|(joint, _)| MenuSubject::NonArtery(joint)),
        };
        actions.push(SelectionChange::Menu(menu).into());
    }
    if let Some(subject) = menu {
        response.context_menu(|ui| match subject {
            MenuSubject::Node(node) => actions.extend(menus::node_menu(ui, state, node)),
            MenuSubject::NonArtery(joint) => actions.extend(menus::non_artery_menu(ui, joint)),
        });
    }
    if let Some(((_, kind), pointer)) = non_artery.zip(pointer) {
        let what = if kind == NonArteryKind::Vein { "A vein" } else { "A leak into a chamber" };
        let readout = format!("{what}, set aside\nRight-click if it is an artery");
        widgets::callout(ui, viewport.rect, pointer + vec2(16.0, 18.0), readout, theme::colours(ui).text);
        return actions;
    }
    let Some((pick, pointer)) = pick.zip(pointer) else {
        actions.extend(response.clicked().then_some(SelectionChange::Clear.into()));
        return actions;
    };
    let readout = match pick {
        Pick::Wall(point) if tool == Tool::PaintTarget => {
            let radius = state.document.selection.brush_mm as f32 * viewport.points_per_mm(point);
            ui.painter_at(viewport.rect)
                .circle_stroke(pointer, radius, (1.5, egui::Color32::WHITE));
            actions.extend(
                painted(state, point)
                    .filter(|_| response.clicked() || is_painting)
                    .map(Action::from),
            );
            return actions;
        }
        Pick::Wall(point) => {
            actions.push(Action::Hover(Hover::on_wall(point)));
            actions.extend(response.clicked().then_some(SelectionChange::Probe(point).into()));
            state.describe_wall(point)
        }
        Pick::Vessel(node) => {
            ui.ctx().set_cursor_icon(egui::CursorIcon::PointingHand);
            actions.push(Action::Hover(Hover::on_node(node)));
            let is_added = tool == Tool::AddObstruction || ui.input(|input| input.modifiers.shift);
            if response.clicked() && tool == Tool::LandGraft {
                actions.extend(state.land_graft(node));
            } else if response.clicked() && !state.is_planning_delivery() {
                actions.push(state.vessel_click_action(node, is_added));
            }
            let behind = analysis
                .muscle_behind(node)
                .map(|amount| format!("\n{:.1} g behind it, {:.1}%", amount.mass_g, amount.percent));
            let bypass = analysis.describe_bypass(node, &[]).map(|bypass| format!("\n{bypass}"));
            let place = format!("{}\n{}", capitalised(&analysis.part_title(node)), analysis.describe_position(node));
            let pressure = state
                .emphasis
                .pressure
                .as_ref()
                .map(|estimate| pressure_lines(estimate, node));
            place + &behind.unwrap_or_default() + &bypass.unwrap_or_default() + &pressure.unwrap_or_default()
        }
    };
    widgets::callout(ui, viewport.rect, pointer + vec2(16.0, 18.0), readout, theme::colours(ui).text);
    actions
}

/// The throat of the lesion whose ring the pointer is on or in.
fn ringed_throat(state: &State, tags: &[LesionTag], pointer: Pos2) -> Option<NodeId> {
    let rings = tags
        .iter()
        .filter_map(|tag| Some((tag.ring?.distance(pointer), tag.node)));
    let (_, node) = rings
        .filter(|&(points, _)| points < RING_POINTS + PICK_TOLERANCE_POINTS)
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(state.analysis.lesion_at(node).map_or(node, |lesion| lesion.node))
}

fn pressure_lines(estimate: &PressureEstimate, node: NodeId) -> String {
    let flow_ml_min = estimate.flows_ml_min[node].filter(|_| estimate.ratios[node].is_ok());
    let flow =
        flow_ml_min.map(|flow| format!("\n{:.0} mL/min{}", flow.abs(), if flow < 0.0 { ", backwards" } else { "" }));
    format!(
        "\nEstimated pressure ratio {}{}",
        pressure::ratio_text(estimate.ratios[node]),
        flow.unwrap_or_default()
    )
}

fn draw(ui: &Ui, response: &Response, viewport: Viewport, state: &State) -> Option<Action> {
    let pointer = response.hover_pos().filter(|_| !response.dragged())?;
    let ray = viewport.ray(pointer);
    let click = state.picker().click(&ray, pick_tolerance(viewport, &ray, pointer))?;
    ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
    response.clicked().then_some(DrawingStep::Add(click).into())
}

/// `PICK_TOLERANCE_POINTS` as an angle at the camera, in radians.
fn pick_tolerance(viewport: Viewport, ray: &Ray, pointer: Pos2) -> f64 {
    ray.direction
        .distance(viewport.ray(pointer + vec2(PICK_TOLERANCE_POINTS, 0.0)).direction)
}

fn pick(viewport: Viewport, state: &State, pointer: Pos2) -> Option<Pick> {
    let (ray, picker) = (viewport.ray(pointer), state.picker());
    match state.document.selection.tool {
        Tool::PaintTarget => picker.wall_distance(&ray).map(|distance| Pick::Wall(ray.at(distance))),
        _ => picker.pick(&ray, pick_tolerance(viewport, &ray, pointer)),
    }
}

fn painted(state: &State, centre: DVec3) -> Option<Change> {
    let (mut delivery, radius_mm) = (state.document.study().delivery.clone(), state.document.selection.brush_mm);
    let is_new = delivery
        .patches
        .iter()
        .all(|patch| patch.centre.distance(centre) + NEW_PAINT_SHARE * radius_mm > patch.radius_mm);
    delivery.patches.push(TargetPatch { centre, radius_mm });
    is_new.then_some(Change::SetDelivery(delivery))
}
