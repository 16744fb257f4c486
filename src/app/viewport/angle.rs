//! The top left corner of the 3D view: the C-arm angle of the present view, and a prompt for the current tool.

use coraxis_analysis::anatomy::CArmAngle;
use coraxis_analysis::figures::Projection;
use egui::{Rect, RichText, Ui, vec2};

use crate::app::canvas::Viewport;
use crate::app::state::State;
use crate::app::{c_arm_menu, theme, widgets};
use crate::workspace::{Action, Tool};

const MARGIN: f32 = 10.0;
/// The view still counts as the best view while it is within half a degree of it.
const SAME_VIEW_COSINE: f64 = 0.99996;

pub struct CornerOutput {
    pub actions: Vec<Action>,
    pub rect: Rect,
}

/// The best view that was asked for, until the view is turned away from it.
pub fn current_best_view<'a>(viewport: Viewport, state: &State<'a>) -> Option<&'a Projection> {
    let is_shown = |best: &&Projection| best.view.angle.direction().dot(viewport.camera.back()) > SAME_VIEW_COSINE;
    state.document.selection.best_view.as_ref().filter(is_shown)
}

pub fn show(ui: &mut Ui, viewport: Viewport, state: &State) -> CornerOutput {
    let (angle, colours, mut actions) =
        (CArmAngle::of_direction(viewport.camera.back()), theme::colours(ui), Vec::new());
    let mut corner = ui.new_child(egui::UiBuilder::new().max_rect(viewport.rect.shrink(MARGIN)));
    corner.horizontal_wrapped(|ui| {
        let is_trusted = state.analysis.angle_caveat().is_none();
        let text = RichText::new(format!("{angle}{}", if is_trusted { "" } else { " ?" }));
        let text = text.color(if angle.is_within_reach() { colours.text } else { colours.faint });
        let title = (RichText::new("C-arm").small().weak(), text, RichText::new("▼").size(8.0).weak());
        let menu = ui.menu_button(title, |ui| actions.extend(c_arm_menu::show(ui, state.document)));
        widgets::set_accessible_name(&menu.response, egui::Role::Button, &format!("C-arm angle: {angle}"));
        menu.response.on_hover_text(match state.analysis.angle_caveat() {
            Some(caveat) => caveat,
            None if angle.is_within_reach() => "Where a C-arm would stand to see this",
            None => "No C-arm reaches this angle",
        });
        if state.document.look().is_angiogram && ui.button("Back to 3D").clicked() {
            actions.extend(c_arm_menu::toggle_angiogram(state.document));
        }
    });
    let mut rect = corner.min_rect();
    if let Some(text) = prompt(ui, viewport, state) {
        rect = rect.union(widgets::callout(ui, viewport.rect, rect.left_bottom() + vec2(0.0, 6.0), text, colours.text));
    }
    CornerOutput { actions, rect }
}

fn prompt(ui: &Ui, viewport: Viewport, state: &State) -> Option<String> {
    let (analysis, selection) = (state.analysis, &state.document.selection);
    Some(match (selection.tool, current_best_view(viewport, state)) {
        _ if ui.input(|input| !input.raw.hovered_files.is_empty()) => "Drop to open".into(),
        (Tool::AddObstruction, _) => "Click a vessel to add an obstruction. Esc cancels.".into(),
        (Tool::LandGraft, _) => "Click the vessel where the graft should land. Esc cancels.".into(),
        (Tool::PaintTarget, _) => "Drag over the wall to paint the target. Esc ends.".into(),
        (Tool::Obstruct, Some(best)) => {
            let caveat = analysis
                .angle_caveat()
                .map(|caveat| format!("\n{caveat}"))
                .unwrap_or_default();
            format!("Best view of the {}\n{}{caveat}", best.subject, best.quality())
        }
        (Tool::Obstruct, None) => analysis.describe_wall(selection.probe?),
    })
}
