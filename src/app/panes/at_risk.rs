//! The headline: the findings, the muscle at risk behind the obstructions or, with no arteries, the wall's mass and
//! thickness.

use coraxis_analysis::case::{Change, Obstruction};
use coraxis_analysis::figures::{MuscleAmount, capitalised};
use coraxis_analysis::study::Study;
use coraxis_analysis::territory::{DENSITY_G_PER_ML, DeliveryPlan, Region, Wall};
use coraxis_import::notice::NoticeKind;
use egui::{Align, Button, Layout, RichText, Ui};

use crate::app::state::State;
use crate::app::{theme, thickness_extremes, widgets};
use crate::workspace::{Action, SelectionChange, Tab, Tool};

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let mut actions = Vec::new();
    if let Some(wall) = state.analysis.wall().filter(|_| state.tree.is_empty()) {
        actions = whole_wall(ui, state, wall);
    } else if state.is_planning_delivery() {
        coverage(ui, state);
    } else if state.document.case.obstructions.is_empty() {
        actions = crate::app::findings::show(ui, state);
        actions.extend(
            state
                .document
                .case
                .why_withheld()
                .and_then(|why| crate::app::withheld::show(ui, &why)),
        );
    } else {
        actions = muscle_at_risk(ui, state);
    }
    actions
}

fn whole_wall(ui: &mut Ui, state: &State, wall: &Wall) -> Vec<Action> {
    let (thickness, colours) = (state.analysis.whole_thickness(), theme::colours(ui));
    widgets::heading(ui, "Myocardium", |_| {});
    let mass = (format!("{:.1}", wall.volume_ml * DENSITY_G_PER_ML), " g");
    let median = (thickness.map_or("–".into(), |spread| format!("{:.1}", spread.median)), " mm");
    widgets::headline_values(ui, [mass, median], if state.document.is_stale() { colours.faint } else { colours.text });
    ui.weak(format!("Mass and median thickness; {:.1} mL", wall.volume_ml));
    let actions = thickness.map(|spread| {
        ui.horizontal_wrapped(|ui| thickness_extremes::buttons(ui, spread))
            .inner
    });
    actions.unwrap_or_default()
}

fn muscle_at_risk(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (document, analysis, colours) = (state.document, state.analysis, theme::colours(ui));
    let (nodes, mut actions) = (document.case.obstructed_nodes(), Vec::new());
    let region = analysis.behind(&nodes);
    widgets::heading(ui, "At risk if blocked", |ui| {
        let add = ui
            .small_button("+ Add")
            .on_hover_text("Add another obstruction (Shift-click a vessel)");
        actions.extend(
            add.clicked()
                .then_some(SelectionChange::Tool(Tool::AddObstruction).into()),
        );
    });
    let colour = if document.is_stale() { colours.faint } else { colours.text };
    if let Some(why) = document.case.why_withheld() {
        actions.extend(crate::app::withheld::show(ui, &why));
    } else if let Some(wall) = analysis.wall() {
        of_wall(ui, state, &region, wall, colour);
    } else {
        actions.extend(by_length(ui, state, &region, colour));
    }
    for (number, &obstruction) in (1..).zip(&document.case.obstructions) {
        actions.extend(obstruction_row(ui, state, number, obstruction));
        if let Some(bypass) = analysis.describe_bypass(obstruction.node, &nodes) {
            ui.add(egui::Label::new(RichText::new(bypass).color(colours.accent)).wrap());
        }
    }
    actions
}

/// The estimate from the vessels' lengths, which needs no wall.
fn by_length(ui: &mut Ui, state: &State, region: &Region, colour: egui::Color32) -> Option<Action> {
    let (case, typed_g) = (&state.document.case, state.document.study().ventricle_mass_g);
    let about = |value: Option<f64>| value.map_or("–".into(), |value| format!("≈{value:.0}"));
    widgets::headline_values(
        ui,
        [
            (about(case.mass_by_length_g(region)), " g"),
            (about(state.analysis.percent_by_length(region)), " %"),
        ],
        colour,
    );
    ui.weak("There is no myocardium, so this is an estimate from the vessels' lengths.");
    let typed = widgets::optional_number(ui, "The ventricle's mass", typed_g, Study::VENTRICLE_MASS_G, "g", 0);
    typed.map(|mass_g| Change::SetVentricleMass(mass_g).into())
}

fn of_wall(ui: &mut Ui, state: &State, region: &Region, wall: &Wall, colour: egui::Color32) {
    let (analysis, amount) = (state.analysis, state.analysis.muscle(region).unwrap_or_default());
    figure(ui, Some(amount), colour);
    // Always three lines, so that the pictures below stay where they are.
    let lines = [
        format!("{:.1} mL of the wall's {:.1} mL", amount.volume_ml, wall.volume_ml),
        analysis.sensitivity_range(region).map_or(String::new(), |[low, high]| {
            format!("Sensitivity range {:.1} to {:.1} g", low.mass_g, high.mass_g)
        }),
        analysis.thickness_of(region).map_or(String::new(), |wall| {
            format!("Wall {:.1} mm ({:.1} to {:.1})", wall.median, wall.minimum, wall.maximum)
        }),
    ];
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        for (index, line) in lines.into_iter().enumerate() {
            let label = ui.add(
                egui::Label::new(RichText::new(if line.is_empty() { " ".into() } else { line }).weak()).truncate(),
            );
            (index == 1).then(|| {
                label.on_hover_text(
                    "The least and the most that the three supply models give, fed by the usual vessels or by all. It is not a confidence interval.",
                )
            });
        }
    });
}

/// Lists the caveats under the headline figure. Clicking one opens its full notice, or the supply models.
pub fn caveats(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (case, colour, mut actions) = (&state.document.case, theme::colours(ui).warning, Vec::new());
    ui.spacing_mut().item_spacing = egui::vec2(5.0, 3.0);
    // A withheld figure has its reason in its place.
    let is_said = |kind: NoticeKind| kind == NoticeKind::TreeIncomplete && case.why_withheld().is_some();
    for caveat in case.caveats().into_iter().filter(|caveat| !is_said(caveat.kind)) {
        let row = ui.horizontal_top(|ui| {
            ui.label(RichText::new("⚠").size(12.0).color(colour));
            let text = RichText::new(caveat.headline()).size(12.0).color(colour);
            ui.add(egui::Label::new(text).wrap().sense(egui::Sense::click()))
        });
        let label = row.inner.on_hover_cursor(egui::CursorIcon::PointingHand);
        if label.on_hover_text(&caveat.message).clicked() {
            actions.push(Action::OpenTab(if caveat.kind == NoticeKind::UnlikelySupply {
                Tab::Supply
            } else {
                Tab::Notices
            }));
            actions.push(SelectionChange::Notice(Some(caveat)).into());
        }
    }
    ui.spacing_mut().item_spacing = ui.ctx().global_style().spacing.item_spacing;
    actions
}

/// Stands in for the muscle at risk while a delivery is planned, since the view then shows no obstructions.
fn coverage(ui: &mut Ui, state: &State) {
    let (plan, colours) = (state.plan.clone().filter(|plan| plan.target_ml > 0.0), theme::colours(ui));
    widgets::heading(ui, "Target covered", |_| {});
    let covered = |plan: &DeliveryPlan| MuscleAmount {
        mass_g: plan.covered_ml * DENSITY_G_PER_ML,
        percent: 100.0 * plan.covered_ml / plan.target_ml,
        ..MuscleAmount::default()
    };
    figure(ui, plan.as_ref().map(covered), if plan.is_some() { colours.text } else { colours.faint });
    let line = |what: &str, volume_ml: f64| format!("{what}: {:.1} g", volume_ml * DENSITY_G_PER_ML);
    let lines = plan.map(|plan| {
        [
            line("The target", plan.target_ml),
            line("Other muscle reached", plan.spilled_ml),
            line("Other muscle spared", plan.spared_ml),
        ]
    });
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        lines
            .unwrap_or(
                [
                    "Click segments below, or paint a patch,",
                    "to mark the muscle to be infused.",
                    " ",
                ]
                .map(String::from),
            )
            .into_iter()
            .for_each(|line| _ = ui.weak(line));
    });
}

fn figure(ui: &mut Ui, amount: Option<MuscleAmount>, colour: egui::Color32) {
    let [grams, percent] = amount.map_or(["–", "–"].map(String::from), |amount| {
        [amount.mass_g, amount.percent].map(|value| format!("{value:.1}"))
    });
    widgets::headline_values(ui, [(grams, " g"), (percent, " %")], colour);
}

fn obstruction_row(ui: &mut Ui, state: &State, number: usize, obstruction: Obstruction) -> Vec<Action> {
    let (is_one_of_several, mut actions) = (state.document.case.obstructions.len() > 1, Vec::new());
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let is_removed = widgets::remove_button(ui, &format!("obstruction {number}"), "Remove this obstruction");
            actions.extend(is_removed.then_some(Change::RemoveObstruction(obstruction.id).into()));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                widgets::swatch(ui, state.colour_of(state.tree.nodes[obstruction.node].branch));
                let prefix = if is_one_of_several { format!("{number}  ") } else { String::new() };
                let is_active = is_one_of_several && state.document.active_obstruction() == Some(obstruction);
                let title = prefix + &capitalised(&state.analysis.part_title(obstruction.node));
                if ui.add(Button::selectable(is_active, title).truncate()).clicked() {
                    actions.extend([
                        SelectionChange::Obstruction(obstruction.id).into(),
                        state.reveal(obstruction.node),
                    ]);
                }
            });
        })
    });
    ui.add_space(-6.0);
    ui.horizontal_top(|ui| {
        ui.add_space(27.0);
        widgets::hint(ui, state.analysis.describe_position(obstruction.node));
    });
    actions
}
