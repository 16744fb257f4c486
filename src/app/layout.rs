//! Where each pane goes.

use egui::{Frame, Margin, Panel, Rect, RichText, Ui, UiBuilder};

use super::cache::PaneCache;
use super::canvas::Graphics;
use super::panes::{
    at_risk, branch_table, branch_tree, bulls_eye, delivery, inputs, low_pressure_mass, notices, plan, pressure,
    profile, section, segments, stages, stenoses, supply, welcome,
};
use super::state::State;
use super::{drawing, legend, theme, toolbar, viewport};
use crate::view::SectionLayout;
use crate::workspace::{Action, Tab, WindowLayout, Workspace};

/// The height of the bull's-eye's heading and controls.
const BULLS_EYE_CONTROLS_POINTS: f32 = 70.0;
/// The smallest side at which the bull's-eye is worth drawing.
const MIN_BULLS_EYE_POINTS: f32 = 190.0;

/// Every tab has the same height, so that the tab bar stays under the pointer. A reformat and a pullback need this much.
const MIN_TAB_POINTS: f32 = 220.0;

/// The share of the window's height that the picture of the inputs takes.
const PREVIEW_SHARE: f32 = 0.7;

pub struct LayoutOutput {
    pub actions: Vec<Action>,
    pub view_rect: Rect,
}

pub fn show(ui: &mut Ui, workspace: &Workspace, cache: &PaneCache, graphics: &mut Graphics) -> LayoutOutput {
    let (colours, preferences) = (theme::colours(ui), workspace.preferences());
    // Panels show the clear colour instead of a fill of their own, which saves a software adapter much work.
    let frame = |x: i8, y: i8| Frame::new().inner_margin(Margin::symmetric(x, y));
    let mut actions = Panel::top("toolbar")
        .frame(frame(8, 6))
        .show(ui, |ui| toolbar::show(ui, workspace))
        .inner;
    // The open case's panes go, so that its figures never stand beside another heart.
    if let Some(preview) = workspace.preview() {
        let rect = ui.available_rect_before_wrap();
        let side = rect.size().min_elem() * PREVIEW_SHARE;
        let square = Rect::from_center_size(rect.center(), egui::Vec2::splat(side));
        graphics.show_draft(ui, square, |size| preview.scene(size, theme::rgb(ui.visuals().panel_fill)));
        ui.add_space(12.0);
        ui.vertical_centered(|ui| ui.weak("The files as they were read. The analysis is running."));
        return LayoutOutput { actions, view_rect: Rect::ZERO };
    }
    let Some(document) = workspace.document() else {
        let centre = egui::CentralPanel::no_frame().frame(Frame::new().fill(colours.backdrop));
        actions.extend(
            centre
                .show(ui, |ui| welcome::show(ui, workspace.foreground_job()))
                .inner,
        );
        return LayoutOutput { actions, view_rect: Rect::ZERO };
    };
    let state = &State::new(document, cache, preferences.tab, theme::rgb(colours.accent), graphics.is_hurried(ui));
    let [left, right, bottom] = preferences.layout.panel_sizes;
    let left = Panel::left("answer")
        .frame(frame(16, 12))
        .default_size(left)
        .size_range(260.0..=520.0);
    let left = left.show(ui, |ui| left_column(ui, state));
    let bottom = Panel::bottom("tabs")
        .frame(frame(14, 8))
        .resizable(true)
        .default_size(bottom)
        .size_range(MIN_TAB_POINTS..=600.0);
    let bottom = bottom.show(ui, |ui| tabs(ui, state));
    let right = Panel::right("branches")
        .frame(frame(12, 12))
        .default_size(right)
        .size_range(200.0..=420.0);
    let right = right.show(ui, |ui| branch_tree::show(ui, state));
    if let Some(sketch) = &document.selection.sketch {
        let bar = Panel::top("drawing bar")
            .frame(frame(8, 5))
            .show(ui, |ui| drawing::bar(ui, state, sketch));
        actions.extend(bar.inner);
    }
    if document.look().plane.is_some() {
        let bar = Panel::top("section bar")
            .frame(frame(8, 5))
            .show(ui, |ui| section::bar(ui, state));
        actions.extend(bar.inner);
    }
    let view_rect = ui.available_rect_before_wrap();
    let view = egui::CentralPanel::no_frame().show(ui, |ui| main_view(ui, state, graphics));

    let layout = WindowLayout {
        window_size: (ui.ctx().content_rect().size() * ui.ctx().zoom_factor()).into(),
        panel_sizes: [
            left.response.rect.width(),
            right.response.rect.width(),
            bottom.response.rect.height(),
        ],
    };
    actions.extend((layout != preferences.layout).then_some(Action::SetLayout(layout)));
    actions.extend(
        [left.inner, bottom.inner, right.inner, view.inner]
            .into_iter()
            .flatten(),
    );
    LayoutOutput { actions, view_rect }
}

/// Shows the 3D view, the section, or both side by side.
fn main_view(ui: &mut Ui, state: &State, graphics: &mut Graphics) -> Vec<Action> {
    if !state.shows_section() {
        return viewport::show(ui, state, graphics);
    }
    let key = Panel::bottom("key").frame(Frame::new().inner_margin(Margin::symmetric(10, 3)));
    key.show(ui, |ui| legend::in_row(ui, state));
    if state.document.look().split == SectionLayout::Section {
        return section::show(ui, state, graphics);
    }
    let (left, right) = ui.available_rect_before_wrap().split_left_right_at_fraction(0.5);
    let mut half = |rect: Rect, name: &str| ui.new_child(UiBuilder::new().max_rect(rect).id_salt(name));
    let mut actions = viewport::show(&mut half(left.with_max_x(left.right() - 1.0), "heart"), state, graphics);
    actions.extend(section::show(&mut half(right.with_min_x(right.left() + 1.0), "section"), state, graphics));
    actions
}

fn left_column(ui: &mut Ui, state: &State) -> Vec<Action> {
    let full_height = ui.available_height();
    scrolled(ui, |ui| {
        let top = ui.cursor().top();
        let mut actions = match &state.pressure {
            Some(pressure) => low_pressure_mass::show(ui, state, pressure),
            None => at_risk::show(ui, state),
        };
        actions.extend(at_risk::caveats(ui, state));
        let free_height = full_height - (ui.cursor().top() - top) - BULLS_EYE_CONTROLS_POINTS;
        let side = free_height.clamp(MIN_BULLS_EYE_POINTS, ui.available_width().max(MIN_BULLS_EYE_POINTS));
        actions.extend(bulls_eye::show(ui, state, side));
        actions
    })
}

fn tabs(ui: &mut Ui, state: &State) -> Vec<Action> {
    let mut actions = Vec::from_iter(tab_row(ui, state));
    let pane = ui.push_id(state.tab as u8, |ui| match state.tab {
        Tab::Branches => branch_table::show(ui, state),
        Tab::Profile => profile::show(ui, state),
        Tab::Stenoses => stenoses::show(ui, state),
        Tab::Pressure => pressure::show(ui, state),
        Tab::Plan => plan::show(ui, state),
        Tab::Segments => segments::show(ui, state),
        Tab::Notices => scrolled(ui, |ui| notices::show(ui, state)),
        Tab::Supply => scrolled(ui, |ui| supply::show(ui, state)),
        Tab::Delivery => scrolled(ui, |ui| delivery::show(ui, state)),
        Tab::Inputs => {
            egui::ScrollArea::both()
                .auto_shrink(false)
                .show(ui, |ui| inputs::show(ui, state))
                .inner
        }
        Tab::Stages => scrolled(ui, |ui| stages::show(ui, state)),
    });
    actions.extend(pane.inner);
    ui.take_available_space();
    actions
}

fn tab_row(ui: &mut Ui, state: &State) -> Option<Action> {
    let (colours, notices, mut tab) = (theme::colours(ui), &state.document.case.notices, state.tab);
    let counted =
        |title: &str, count: usize| RichText::new(if count > 0 { format!("{title} ({count})") } else { title.into() });
    let notice_colour = if notices.iter().any(|notice| notice.is_serious) {
        colours.warning
    } else {
        colours.text
    };
    let table = &state.document.prepared.stenosis_table;
    let lesions = match (table.rows.len(), table.divider) {
        (0, _) => "Lesions".into(),
        (count, None) => format!("Lesions ({count})"),
        (count, Some(divider)) => format!("Lesions ({} + {} unranked)", divider.row, count - divider.row),
    };
    let titles = [
        (Tab::Branches, "Territories".into()),
        (Tab::Profile, "Along the vessel".into()),
        (Tab::Stenoses, lesions.into()),
        (Tab::Pressure, "Pressure".into()),
        (Tab::Plan, "Plan".into()),
        (Tab::Segments, "Segments".into()),
        (Tab::Notices, counted("Notices", notices.len()).color(notice_colour)),
    ];
    let further = [
        (Tab::Supply, "Supply model"),
        (Tab::Delivery, "Infusion sites"),
        (Tab::Inputs, "Inputs"),
        (Tab::Stages, "Stages"),
    ];
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        titles
            .into_iter()
            .for_each(|(option, title)| _ = ui.selectable_value(&mut tab, option, title));
        let open = further.into_iter().find(|&(option, _)| option == state.tab);
        let button = egui::Button::selectable(
            open.is_some(),
            open.map_or("More…".into(), |(_, title)| format!("More: {title}")),
        );
        egui::containers::menu::MenuButton::from_button(button).ui(ui, |ui| {
            further
                .into_iter()
                .for_each(|(option, title)| _ = ui.selectable_value(&mut tab, option, title));
        });
    });
    (tab != state.tab).then_some(Action::OpenTab(tab))
}

fn scrolled(ui: &mut Ui, pane: impl FnOnce(&mut Ui) -> Vec<Action>) -> Vec<Action> {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, pane).inner
}
