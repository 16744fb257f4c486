//! The result in words, for a terminal; the report reuses its sentences.

use coraxis_analysis::anatomy::VesselGroup;
use coraxis_analysis::case::Case;
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::territory::{DENSITY_G_PER_ML, DeliveryPlan, FAR_FROM_VESSEL_MM, Region};
use coraxis_import::notice::counted;

use crate::presentation::{DISCLAIMER, findings, plans, pressure, tables, wall};

const ASK_FOR_IT: &str = " Give --show-withheld to see it anyway.";

/// One line for each main fact about the whole heart.
pub fn heart_facts(analysis: &Analysis) -> Vec<String> {
    let mut lines = Vec::new();
    lines.extend(
        analysis
            .wall()
            .map(|wall| format!("Myocardium: {:.1} g, {:.1} mL", wall.volume_ml * DENSITY_G_PER_ML, wall.volume_ml)),
    );
    let thickness = analysis.whole_thickness();
    lines.extend(thickness.map(|wall| {
        format!("Wall thickness: median {:.1} mm, from {:.1} to {:.1}", wall.median, wall.minimum, wall.maximum)
    }));
    lines.extend(
        analysis
            .vessels
            .dominance
            .map(|dominance| format!("Dominance: {}", dominance.name())),
    );
    let grafts: Vec<&str> = analysis
        .vessels
        .grafts
        .iter()
        .map(|graft| &analysis.names[graft.branch])
        .collect();
    lines.extend((!grafts.is_empty()).then(|| format!("Grafts: {}", grafts.join(", "))));
    lines.extend(analysis.vessels.is_mirrored.then(|| "The heart is mirrored".into()));
    let share = |group: VesselGroup| Some(format!("{} {:.1}%", group.name(), analysis.group_percent(group)?));
    let shares: Vec<String> = analysis.present_groups().into_iter().filter_map(share).collect();
    lines.extend((!shares.is_empty()).then(|| format!("Shares: {}", shares.join(", "))));
    lines
}

/// The second opinion on the shares, and how much of the wall the arteries miss.
pub fn checks(analysis: &Analysis) -> Vec<String> {
    let mut lines = Vec::new();
    let by_length =
        |group: VesselGroup| Some(format!("{} {:.0}%", group.name(), analysis.group_percent_by_length(group)?));
    let shares: Vec<String> = analysis.present_groups().into_iter().filter_map(by_length).collect();
    lines.extend(
        (!shares.is_empty()).then(|| format!("Shares estimated from the vessels' lengths: {}", shares.join(", "))),
    );
    lines.extend(
        analysis
            .findings
            .far_percent
            .map(|percent| format!("Wall over {FAR_FROM_VESSEL_MM} mm from its vessel: {percent:.1}%")),
    );
    lines
}

/// The headline, in a few sentences. It says only what was found, and nothing that the user has supposed.
pub fn finding(case: &Case) -> String {
    let sentences = [
        findings::grade_text(&case.analysis).map(|grade| grade + "."),
        lesion_sentence(case),
        case.why_withheld(),
        dismissal_sentence(&case.analysis),
        wall_sentence(&case.analysis),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// What the user's obstructions would put at risk.
pub fn what_if(case: &Case) -> Option<String> {
    let analysis = &case.analysis;
    let cause = match case.obstructed_nodes()[..] {
        [] => return None,
        [only] => format!("If the {} were blocked, it would put", analysis.part_title(only)),
        ref several => format!("If all {} places were blocked, they would put", several.len()),
    };
    let Some(amount) = analysis.muscle(&case.at_risk()) else {
        return Some(format!("{cause} {} at risk.", by_length_text(case, &case.at_risk())?));
    };
    Some(format!(
        "{cause} {:.1} g of muscle at risk, {:.1}% of the left ventricle.",
        amount.mass_g, amount.percent
    ))
}

/// Like "about 31% of the left ventricle (45 g)".
fn by_length_text(case: &Case, region: &Region) -> Option<String> {
    let grams = case.mass_by_length_g(region).map(|mass_g| format!(" ({mass_g:.0} g)"));
    Some(format!(
        "about {:.0}% of the left ventricle{}",
        case.analysis.percent_by_length(region)?,
        grams.unwrap_or_default()
    ))
}

fn dismissal_sentence(analysis: &Analysis) -> Option<String> {
    let dismissed = analysis.findings.dismissed_stenoses.iter();
    let count = dismissed.filter(|lesion| lesion.is_significant()).count();
    (count > 0).then(|| format!("The user dismissed {} of 50% or more.", counted(count, "lesion")))
}

fn lesion_sentence(case: &Case) -> Option<String> {
    let (analysis, ranked) = (&*case.analysis, case.analysis.ranked_findings());
    let Some(first) = ranked.first() else {
        return (!analysis.tree().is_empty()).then(|| analysis.why_no_stenoses().into());
    };
    let behind = match analysis.muscle_behind(first.node) {
        _ if analysis.is_bypassed(first.node) => ", which is bypassed".into(),
        _ if case.why_withheld().is_some() || first.lesion().is_none() => String::new(),
        Some(amount) => format!(", with {:.1} g ({:.1}%) behind it", amount.mass_g, amount.percent),
        None => by_length_text(case, &analysis.behind(&[first.node]))
            .map_or_else(String::new, |text| format!(", with {text} behind it")),
    };
    let lead = match ranked.len() {
        1 => "The one finding is the".into(),
        count => format!("The first of {count} findings is the"),
    };
    let may_be_occluded = ranked[1..].iter().any(|finding| finding.lesion().is_none());
    let occlusion = if may_be_occluded { " A vessel may be occluded." } else { "" };
    Some(format!("{lead} {}{behind}.{occlusion}", analysis.describe_finding(first)))
}

/// A sentence about the wall, only if either the myocardium or the arteries are missing.
fn wall_sentence(analysis: &Analysis) -> Option<String> {
    let Some(wall) = analysis.wall() else {
        return Some("There is no myocardium, so any share of it is an estimate from the vessels' lengths.".into());
    };
    let thickness = analysis
        .whole_thickness()
        .zip(analysis.bulls_eye())
        .map(|(spread, eye)| {
            format!(
                ", and is thickest in the {} segment, at {:.1} mm",
                eye.segment(spread.maximum_at).name(),
                spread.maximum
            )
        });
    let mass_g = wall.volume_ml * DENSITY_G_PER_ML;
    let sentence = format!("The left-ventricular wall weighs {mass_g:.1} g{}.", thickness.unwrap_or_default());
    analysis.tree().is_empty().then_some(sentence)
}

pub fn sensitivity(analysis: &Analysis, region: &Region) -> Option<String> {
    let [low, high] = analysis.sensitivity_range(region)?;
    Some(format!(
        "Sensitivity range across three supply models and two rules of supply: {:.1} to {:.1} g ({:.1} to {:.1}%)",
        low.mass_g, high.mass_g, low.percent, high.percent
    ))
}

pub fn delivery(plan: &DeliveryPlan) -> String {
    let grams = |volume_ml: f64| volume_ml * DENSITY_G_PER_ML;
    match () {
        _ if plan.target_ml == 0.0 => "The target holds no muscle.".into(),
        _ if plan.sites.is_empty() => "No site that the catheter can reach gains more target than it costs. Lower the penalty for other muscle, or the least diameter.".into(),
        _ => format!(
            "Covers {:.1} g of the target's {:.1} g ({:.1}%). Outside it, {:.1} g are reached and {:.1} g spared.",
            grams(plan.covered_ml),
            grams(plan.target_ml),
            100.0 * plan.covered_ml / plan.target_ml,
            grams(plan.spilled_ml),
            grams(plan.spared_ml)
        ),
    }
}

fn pressure_block(case: &Case) -> String {
    let Some(found) = case.pressure() else {
        return format!("{}\n", case.why_no_pressure().unwrap_or_default());
    };
    let mut tables: Vec<String> = plans::made(case)
        .map(|(id, _)| plans::items(case, id).to_aligned())
        .collect();
    tables.extend(
        plans::comparison(case)
            .filter(|_| tables.len() > 1)
            .map(|table| table.to_aligned()),
    );
    let notes = [
        pressure::assumptions(case.study.conditions),
        pressure::CAVEAT.into(),
        pressure::READS_HIGH.into(),
    ];
    let ask = |sentence: String| sentence + if case.why_withheld().is_some() { ASK_FOR_IT } else { "" };
    // The comparison of two plans has these figures already.
    let sentences = pressure::low_pressure_sentences(&found)
        .into_iter()
        .filter(|_| tables.len() < 3);
    sentences
        .map(ask)
        .chain(notes)
        .fold(tables.join("\n"), |text, line| text + &line + "\n")
}

pub fn text(case: &Case) -> String {
    let (study, analysis) = (&case.study, &*case.analysis);
    let title = Some(study.label.clone()).filter(|label| !label.is_empty());
    let mut blocks = vec![
        title
            .into_iter()
            .chain(findings::grade_text(analysis))
            .chain(heart_facts(analysis))
            .chain(checks(analysis))
            .map(|line| line + "\n")
            .collect::<String>(),
    ];
    if analysis.tree().is_empty() || study.body_surface_m2.is_some() {
        let facts = wall::facts(case, analysis.wall_figures()).into_iter();
        blocks.push(facts.map(|(name, value)| format!("{name}: {value}\n")).collect());
    }
    if !analysis.tree().is_empty() {
        blocks.push(
            tables::branches(analysis)
                .with_columns(&tables::MAIN_BRANCH_COLUMNS)
                .to_aligned(),
        );
        blocks.extend(
            analysis
                .findings
                .stenoses
                .is_empty()
                .then(|| format!("{}\n", analysis.why_no_stenoses())),
        );
        let lesions = case
            .pressure()
            .iter()
            .fold(tables::lesions(analysis), pressure::with_ratios);
        blocks.extend((!lesions.rows.is_empty()).then(|| lesions.to_aligned()));
    }
    let obstructions = case.obstructed_nodes();
    if !obstructions.is_empty() {
        let region = analysis.behind(&obstructions);
        let total = analysis.muscle(&region).map(|all| {
            format!("At risk: {:.1} g, {:.1} mL, {:.1}% of the wall", all.mass_g, all.volume_ml, all.percent)
        });
        let total = total.or_else(|| {
            Some(format!("At risk, estimated from the vessels' lengths: {}", by_length_text(case, &region)?))
        });
        let lines = match case.why_withheld() {
            Some(why) => vec![why + ASK_FOR_IT],
            None => total.into_iter().chain(sensitivity(analysis, &region)).collect(),
        };
        let lines = lines.into_iter().map(|line| line + "\n");
        blocks.push(tables::supposed_obstructions(case, "Obstruction").to_aligned() + &lines.collect::<String>());
    }
    blocks.extend(
        analysis
            .septal_options(&study.delivery)
            .map(|options| match options[..] {
                [] => format!("{}\n", wall::NO_SEPTALS),
                _ => wall::septal_options(analysis, &options).to_aligned(),
            }),
    );
    if let Some(plan) = analysis.plan_delivery(&study.delivery) {
        let sites = if plan.sites.is_empty() {
            String::new()
        } else {
            tables::obstructions(analysis, "Infusion site", &plan.sites).to_aligned()
        };
        blocks.push(sites + &delivery(&plan) + "\n");
    }
    blocks.extend(case.is_pressure_requested().then(|| pressure_block(case)));
    blocks.push(format!("{DISCLAIMER}\n"));
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}
