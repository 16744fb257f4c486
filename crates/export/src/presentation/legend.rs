//! What each colour and pattern means.

use coraxis_analysis::anatomy::VesselGroup;
use coraxis_analysis::figures::capitalised;
use coraxis_analysis::pipeline::Analysis;

use super::palette::{self, Rgb};
use super::scheme::{ColourScheme, MapColouring, THICKNESS_STOPS};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pattern {
    Plain,
    Outlined(Rgb),
    Striped(Rgb),
    Dotted(Rgb),
}

#[derive(Debug, Clone, PartialEq)]
pub struct LegendEntry {
    pub title: String,
    pub colour: Rgb,
    pub pattern: Pattern,
}

/// Why a piece of the arteries' mesh belongs to no vessel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exclusion {
    Removed,
    LeftOut,
    Aorta,
    Vein,
    Leak,
}

impl LegendEntry {
    pub fn new(title: &str, colour: Rgb, pattern: Pattern) -> Self {
        Self { title: title.into(), colour, pattern }
    }
}

impl Exclusion {
    pub fn entry(self) -> LegendEntry {
        match self {
            Self::Removed => LegendEntry::new("Removed vessel", [52, 54, 60], Pattern::Striped(palette::WHITE)),
            Self::LeftOut => LegendEntry::new("Left-out vessel", [138, 116, 84], Pattern::Dotted(palette::WHITE)),
            Self::Vein => LegendEntry::new("Vein", [58, 62, 150], Pattern::Dotted([170, 176, 255])),
            Self::Leak => LegendEntry::new("Leak", [112, 78, 128], Pattern::Striped(palette::WHITE)),
            Self::Aorta => LegendEntry::new("Aorta", palette::PLAIN_VESSEL, Pattern::Plain),
        }
    }
}

/// Entries for the main vessels, and for any that are switched off, drawn or excluded.
pub fn vessels(analysis: &Analysis, exclusions: &[Exclusion]) -> Vec<LegendEntry> {
    let mut groups = analysis.present_groups();
    groups.extend((!analysis.vessels.grafts.is_empty()).then_some(VesselGroup::Graft));
    let of_group =
        |group: VesselGroup| LegendEntry::new(&capitalised(group.name()), palette::group_colour(group), Pattern::Plain);
    let mut entries: Vec<LegendEntry> = groups.into_iter().map(of_group).collect();
    if analysis.tree().nodes.keys().any(|node| analysis.is_switched_off(node)) {
        entries.push(LegendEntry::new("Switched-off vessel", palette::SWITCHED_OFF, Pattern::Plain));
    }
    if analysis.tree().nodes.iter().any(|node| node.is_drawn()) {
        entries.push(LegendEntry::new("Drawn vessel", palette::PLAIN_VESSEL, Pattern::Striped(palette::WHITE)));
    }
    entries.extend(exclusions.iter().map(|exclusion| exclusion.entry()));
    entries
}

/// The thickness scale as discrete entries from the thin end, for where there is no room for a colour bar.
pub fn thickness(scheme: ColourScheme) -> Vec<LegendEntry> {
    let step =
        |(tick_mm, text): (f64, String)| LegendEntry::new(&text, scheme.thickness_colour(tick_mm), Pattern::Plain);
    let mut steps: Vec<LegendEntry> = scheme.thickness_ticks().into_iter().map(step).collect();
    steps.last_mut().into_iter().for_each(|last| last.title += " mm thick");
    steps.push(unmeasured());
    steps
}

pub fn unmeasured() -> LegendEntry {
    LegendEntry::new("Not measured", palette::UNMEASURED, Pattern::Plain)
}

/// The pressure scale as discrete entries from the low end, for where there is no room for a colour bar.
pub fn pressure() -> Vec<LegendEntry> {
    let steps = [
        (0.5, "≤0.50"),
        (0.65, "0.65"),
        (0.8, "0.80"),
        (0.81, "0.81"),
        (0.9, "0.90"),
        (1.0, "1.00 estimated pressure ratio"),
    ];
    let step =
        |(ratio, title): (f64, &str)| LegendEntry::new(title, super::pressure::scale_colour(ratio), Pattern::Plain);
    steps.into_iter().map(step).chain([no_pressure()]).collect()
}

pub fn no_pressure() -> LegendEntry {
    LegendEntry::new("No value", palette::UNMEASURED, Pattern::Plain)
}

pub fn rings() -> Vec<LegendEntry> {
    let rings = ["Basal, 1–6", "Mid, 7–12", "Apical, 13–16", "Apex, 17"]
        .into_iter()
        .zip(palette::RING_COLOURS);
    rings
        .map(|(title, colour)| LegendEntry::new(title, colour, Pattern::Plain))
        .collect()
}

/// The entries that an obstruction adds: the muscle at risk and the obstructed vessel.
pub fn risk(analysis: &Analysis, scheme: ColourScheme, colouring: MapColouring) -> Vec<LegendEntry> {
    let is_only_outlined = colouring == MapColouring::Thickness;
    let fill = if is_only_outlined {
        THICKNESS_STOPS[THICKNESS_STOPS.len() / 2]
    } else {
        scheme.muscle_at_risk()
    };
    let muscle = LegendEntry::new("Muscle at risk", fill, Pattern::Outlined(scheme.outline(colouring)));
    let vessel = LegendEntry::new("Obstructed vessel", scheme.obstructed_vessel(), Pattern::Plain);
    analysis.linkage().map(|_| muscle).into_iter().chain([vessel]).collect()
}
