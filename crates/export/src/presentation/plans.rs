//! A plan's stents and grafts in words and tables, and the comparison of two plans.

use coraxis_analysis::case::{BypassGain, Case, Gain, Pressure};
use coraxis_analysis::figures::{
    CoveredBranch, Finding, LowPressureMass, PlacedBypass, PlacedPlan, PlacedStent, Stretch, capitalised,
};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::study::PlanId;
use coraxis_import::notice::counted;

use super::pressure::ratio_text;
use super::table::{Table, TableCell};

/// A stent's position in words, such as "Proximal LAD, 5–17 mm".
pub fn stent_title(analysis: &Analysis, stretch: Stretch) -> String {
    let [from, to] = [stretch.proximal(), stretch.distal()].map(|end| &analysis.tree().nodes[end]);
    if from.branch == to.branch {
        // Rounded so that the two differ by the length that is shown beside them.
        let from_mm = from.distance_mm.round();
        let to_mm = from_mm + stretch.length_mm(analysis.tree()).round();
        format!("{}, {from_mm}–{to_mm} mm", capitalised(&analysis.part_name(stretch.proximal())))
    } else {
        let [first, second] = [from, to].map(|end| analysis.branch_title(end.branch));
        format!("{first} {:.0} mm to {second} {:.0} mm", from.distance_mm, to.distance_mm)
    }
}

/// Like "3.0" or "2.75".
pub fn diameter_text(diameter_mm: f64) -> String {
    format!("{:?}", (100.0 * diameter_mm).round() / 100.0)
}

/// Like "3.0 × 18 mm".
pub fn stent_size(analysis: &Analysis, stent: &PlacedStent) -> String {
    let diameter = stent
        .diameter_mm
        .map_or(String::new(), |diameter_mm| diameter_text(diameter_mm) + " × ");
    format!("{diameter}{} mm", stent.stretch.length_mm(analysis.tree()).round())
}

/// Like "Mid LAD, 45 mm".
pub fn bypass_title(analysis: &Analysis, bypass: &PlacedBypass) -> String {
    format!(
        "{}, at {:.0} mm",
        capitalised(&analysis.part_name(bypass.landing)),
        analysis.tree().nodes[bypass.landing].distance_mm
    )
}

/// A branch that a stent covers or, where the stent turns into a side branch, the rest of its parent.
pub fn covered_title(analysis: &Analysis, covered: &CoveredBranch) -> String {
    let branch = analysis.tree().nodes[covered.first].branch;
    let part = if analysis.tree().first(branch) == covered.first { "" } else { "the rest of " };
    format!("{part}{}", analysis.branch_title(branch))
}

/// A sentence on the branches that a stent covers.
pub fn covers(analysis: &Analysis, stent: &PlacedStent) -> String {
    let describe = |covered: &CoveredBranch| {
        let grams = covered.muscle.map(|muscle| format!(" ({:.1} g)", muscle.mass_g));
        covered_title(analysis, covered) + &grams.unwrap_or_default()
    };
    let covered: Vec<String> = analysis
        .measure_stretch(stent.stretch)
        .covered
        .iter()
        .map(describe)
        .collect();
    let covers = if covered.is_empty() { "no side branch".into() } else { covered.join(", ") };
    format!("Covers {covers}.")
}

pub fn fit_notes(analysis: &Analysis, stent: &PlacedStent) -> impl Iterator<Item = &'static str> {
    let ends_in_lesion = analysis
        .findings
        .stenoses
        .iter()
        .any(|lesion| stent.stretch.ends.iter().any(|&end| lesion.nodes.contains(end)));
    let notes = [
        (ends_in_lesion, "It ends within a lesion."),
        (stent.is_undersized(), "It is narrower than its landing zone."),
        (stent.is_oversized(analysis.tree()), "It is much wider than the vessel at its distal end."),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))
}

/// Sentences on a graft's flow, and on any competition with the native vessel.
pub fn bypass_notes(found: &BypassGain) -> Vec<String> {
    let flow = found
        .flow_ml_min
        .map(|flow_ml_min| format!("In this plan it carries {:.0} mL/min.", flow_ml_min.max(0.0)));
    let competition = found
        .competes
        .then(|| "It would compete with the native vessel, whose ratio is above 0.80 without it.".into());
    flow.into_iter().chain(competition).collect()
}

/// What no plan can count, if there is any.
pub fn uncounted(analysis: &Analysis) -> Option<&'static str> {
    (!analysis.findings.abrupt_ends.is_empty())
        .then_some("Muscle beyond a vessel that may be occluded is not counted as short of blood.")
}

/// Like "2 stents and 1 graft".
pub fn contents(plan: &PlacedPlan) -> String {
    let parts = [(plan.stents.len(), "stent"), (plan.bypasses.len(), "graft")];
    let parts: Vec<String> = parts
        .into_iter()
        .filter(|&(count, _)| count > 0)
        .map(|(count, name)| counted(count, name))
        .collect();
    if parts.is_empty() { "nothing yet".into() } else { parts.join(" and ") }
}

/// The plans that hold anything.
pub fn made(case: &Case) -> impl Iterator<Item = (PlanId, &PlacedPlan)> {
    PlanId::ALL
        .into_iter()
        .zip(&case.plans)
        .filter(|(_, plan)| !plan.is_empty())
}

/// What each plan does about a finding, a line for each; `None` without a plan.
pub fn choices(case: &Case, finding: &Finding) -> Option<String> {
    let (analysis, tree) = (&*case.analysis, case.analysis.tree());
    let choice = |(id, plan): (PlanId, &PlacedPlan)| {
        let is_stented = |stent: &&PlacedStent| finding.lesions.iter().any(|lesion| stent.covers(tree, lesion.node));
        let is_behind = |bypass: &PlacedBypass| {
            finding
                .lesions
                .iter()
                .any(|lesion| tree.downstream(lesion.node).contains(bypass.landing))
        };
        let mut parts: Vec<String> = plan
            .stents
            .iter()
            .filter(is_stented)
            .map(|stent| format!("stent {}", stent_size(analysis, stent)))
            .collect();
        parts.extend(plan.bypasses.iter().any(is_behind).then(|| "graft".into()));
        format!("{id:?}: {}", if parts.is_empty() { "nothing".into() } else { parts.join(", ") })
    };
    let lines: Vec<String> = made(case).map(choice).collect();
    (!lines.is_empty()).then(|| lines.join("\n"))
}

/// A row for each stent and graft of a plan.
pub fn items(case: &Case, id: PlanId) -> Table<()> {
    let (analysis, plan, found) = (&*case.analysis, &case.plans[id as usize], case.pressure_with(id));
    let (stents, bypasses) = found
        .as_ref()
        .map(|found| (found.stent_gains(), found.bypass_gains()))
        .unwrap_or_default();
    let is_one_of_several = plan.stents.len() + plan.bypasses.len() > 1;
    let row = |title: String, notes: Vec<String>, gain: Option<&Gain>| {
        let ratio = |gain: Option<&Gain>, part: fn(&Gain) -> _| {
            gain.map_or(TableCell::Empty, |gain| TableCell::text(ratio_text(part(gain))))
        };
        let relieved = gain
            .and_then(|gain| gain.relieved)
            .filter(|_| case.why_withheld().is_none());
        let cells = [
            TableCell::text(title),
            ratio(gain, |gain| gain.before),
            ratio(gain, |gain| gain.alone),
            ratio(gain.filter(|_| is_one_of_several), |gain| gain.with_all),
            TableCell::number(relieved.map(|amount| amount.mass_g), 1),
            if notes.is_empty() {
                TableCell::Empty
            } else {
                TableCell::text(notes.join(" "))
            },
        ];
        ((), cells)
    };
    let of_stents = plan.stents.iter().enumerate().map(|(place, stent)| {
        let title = format!("Stent {}: {}", stent_size(analysis, stent), stent_title(analysis, stent.stretch));
        let notes = [covers(analysis, stent)]
            .into_iter()
            .chain(fit_notes(analysis, stent).map(String::from));
        row(title, notes.collect(), stents.get(place).map(|found| &found.gain))
    });
    let of_bypasses = plan.bypasses.iter().enumerate().map(|(place, bypass)| {
        let found = bypasses.get(place);
        row(
            format!("Graft: {}", bypass_title(analysis, bypass)),
            found.map(bypass_notes).unwrap_or_default(),
            found.map(|found| &found.gain),
        )
    });
    let headers = [
        id.title(),
        "Before (ratio)",
        "With it alone (ratio)",
        "With all (ratio)",
        "Relieves (g)",
        "Note",
    ];
    Table::new(headers, of_stents.chain(of_bypasses)).without_empty_columns()
}

/// The muscle that is short of blood with no treatment, and with each plan. `None` if that is unknown or withheld.
pub fn comparison(case: &Case) -> Option<Table<()>> {
    let row = |title: String, mass: LowPressureMass| {
        let shown = |mass_g: f64| TableCell::number(Some(mass_g).filter(|&mass_g| mass_g >= 0.05), 1);
        let range = mass
            .low_range
            .map(|[least, most]| format!("{:.1}–{:.1}", least.mass_g, most.mass_g));
        let cells = [
            TableCell::text(title),
            TableCell::number(mass.low.map(|low| low.mass_g), 1),
            TableCell::text(range.unwrap_or("not known".into())),
            shown(mass.behind_gap.mass_g),
            shown(mass.unknown.mass_g - mass.behind_gap.mass_g),
        ];
        ((), cells)
    };
    let Pressure { before, .. } = case.pressure().filter(|_| case.why_withheld().is_none())?;
    let mut rows = vec![row("Untreated".into(), case.analysis.low_pressure_mass(&before)?)];
    for (id, plan) in made(case) {
        let mass = case.analysis.low_pressure_mass(&case.pressure_with(id)?.after)?;
        rows.push(row(format!("{}: {}", id.title(), contents(plan)), mass));
    }
    let headers = [
        "Muscle short of blood",
        "At 0.80 or less (g)",
        "Range (g)",
        "Behind a gap (g)",
        "No estimate (g)",
    ];
    Some(Table::new(headers, rows).without_empty_columns())
}
