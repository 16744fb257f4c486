use coraxis_analysis::case::{Case, Change};
use coraxis_analysis::figures::ViewTarget;
use coraxis_analysis::phantom::fixtures::*;
use coraxis_import::notice::NoticeKind;

use super::elements::PageElement;
use super::*;
use crate::presentation::ColourScheme;

/// The text of each page. Asserts that none of it lies off the page.
fn pages(case: &Case) -> Vec<String> {
    let content = ReportContent::new(case, ColourScheme::default(), None, ReportViews::default);
    let text = |mark: &PageElement| {
        let PageElement::Text { at, runs, size, .. } = mark else {
            return None;
        };
        let text: String = runs.iter().map(|run| &run.text[..]).collect();
        let right = at.x + size * runs.iter().map(|run| run.width).sum::<f32>();
        assert!(at.x >= LEFT - 0.1 && right <= RIGHT + 0.1 && at.y < PAGE_SIZE.y - 20.0, "{text} is off the page");
        Some(text + " ")
    };
    let sheet = lay_out(&content, "2031-02-03").unwrap();
    sheet
        .pages
        .iter()
        .map(|marks| marks.iter().filter_map(text).collect())
        .collect()
}

#[test]
fn pressure_comes_with_its_range_its_stents_and_its_caveat() {
    let stretch = HEART.analysis.stretch_around(HEART.analysis.findings.stenoses[0].node);
    let case = changed(&HEART, [Change::AddStent(stretch)]);
    let (text, gain) = (pages(&case).concat(), case.pressure().unwrap().stent_gains().remove(0).gain);
    assert!(text.contains(&gain.before.unwrap().to_string()) && text.contains(&gain.alone.unwrap().to_string()));
    assert!(text.contains("never against a pressure wire") && !text.contains("FFR"));
    assert!(!pages(&HEART).concat().contains("pressure"));
}

#[test]
fn it_leads_with_the_finding_and_the_caveats_and_every_page_says_whose_it_is() {
    let changes = [
        Change::SetCaseLabel("Case 7".into()),
        Change::AddObstruction(node_at(&HEART, "LAD", 5.0)),
        Change::AddObstruction(node_at(&HEART, "D2", 20.0)),
        Change::RemoveVessel(node_at(&HEART, "D2", 10.0)),
    ];
    let case = changed(&HEART, changes);
    let (pages, mass_g) = (pages(&case), case.analysis.muscle(&case.at_risk()).unwrap().mass_g);
    let finding = format!("If the proximal LAD (SCCT 6) were blocked, it would put {mass_g:.1} g of muscle at risk");
    assert!(!pages[0].contains("blocked") && pages[1..].concat().contains(&finding) && pages[0].contains("Signature"));
    assert!(
        pages[0].starts_with("Stenosis grade 3") && pages[0].contains("Caution: An obstruction was dropped"),
        "{}",
        pages[0]
    );
    assert!(
        pages
            .iter()
            .all(|page| page.contains("Case 7") && page.contains("2031-02-03"))
    );
    let best = case
        .analysis
        .best_view(ViewTarget::Node(case.analysis.main_findings()[0].node))
        .unwrap();
    assert!(pages.concat().contains(&format!("Best view: {};", best.view.angle)));
}

#[test]
fn no_obstruction_and_no_notice_is_left_out_however_many_there_are() {
    let obstructions = (1..=70).map(|at_mm| Change::AddObstruction(node_at(&HEART, "LAD", at_mm.into())));
    let notices = (0..150).map(|number| Notice::new(NoticeKind::LoopsCut, format!("Notice {number}.")));
    let changes = obstructions.chain([Change::SetCaseLabel(String::new())]);
    let text = pages(&changed(&HEART, changes).with_opening_notices(notices)).concat();
    let missing: Vec<u8> = (1..=70)
        .filter(|number| !text.contains(&format!(" {number}   ")))
        .collect();
    assert!(missing.is_empty() && text.contains(NO_LABEL), "{missing:?}");
    assert!((0..150).all(|number| text.contains(&format!("Notice {number}."))));
}

#[test]
fn a_main_lesion_has_its_reformat_until_it_is_dismissed() {
    let has_reformat = |case: &Case| pages(case).concat().contains("The scan along the vessel");
    let node = SCANNED.analysis.findings.stenoses[0].node;
    let dismissed = changed(
        &SCANNED,
        [Change::Judge {
            node,
            review: Some(coraxis_analysis::topology::Review::Dismissed),
        }],
    );
    assert!(has_reformat(&SCANNED) && !has_reformat(&HEART) && !has_reformat(&dismissed));
    assert!(pages(&dismissed).concat().contains("You dismissed the"));
    assert!(pages(&dismissed)[0].contains("dismissed 1 lesion of 50%"));
}

#[test]
fn the_fingerprint_follows_the_meshes_alone() {
    let mut study = HEART.study.clone();
    study.label = "other".into();
    assert_eq!(fingerprint(&study), fingerprint(&HEART.study));
    std::sync::Arc::make_mut(&mut study.inputs.raw[0].source).mesh.vertices[9].x += 0.001;
    assert_ne!(fingerprint(&study), fingerprint(&HEART.study));
}

#[test]
fn the_first_page_has_each_finding_both_plans_and_the_whole_conclusion() {
    let conclusion = "The team prefers surgery. ".repeat(12) + &"x".repeat(300);
    let changes = [
        Change::AddStent(HEART.analysis.stretch_around(HEART.analysis.findings.stenoses[0].node)),
        Change::ChoosePlan(coraxis_analysis::study::PlanId::B),
        Change::AddBypass(node_at(&HEART, "LAD", 50.0)),
        Change::SetConclusion(conclusion),
    ];
    let pages = pages(&changed(&HEART, changes));
    for expected in [
        "1  Proximal LAD",
        "A: stent 3.5 ×",
        "B: graft",
        "Plan B: 1 graft",
        "compete",
        "higher than a wire",
        "Signature",
    ] {
        assert!(pages[0].contains(expected), "{expected}: {}", pages[0]);
    }
    assert!(
        pages[0].matches("surgery").count() == 12
            && pages[0].matches('x').count() >= 300
            && !pages.concat().contains('…')
    );
}

#[test]
fn a_wall_alone_leads_with_its_thickest_place() {
    let wall = analyse(study_of(None, Some(coraxis_analysis::phantom::demo::wall(2.5))));
    let mass_g = wall.analysis.wall().unwrap().volume_ml * 1.055;
    let first = pages(&changed(&wall, [Change::SetBodySurface(Some(2.0))])).remove(0);
    for expected in [
        "septal segment",
        "Septum over lateral wall",
        "A caliper can read more",
        &format!("{:.0} g/m²", mass_g / 2.0),
    ] {
        assert!(first.contains(expected), "{expected}: {first}");
    }
}

#[test]
fn a_doubtful_stenosis_does_not_hide_a_possible_occlusion_from_the_finding() {
    let stump = coraxis_analysis::phantom::diseased::Arteries::healthy()
        .without(&["S1", "D2", "S2"])
        .occluded("LAD", 42.0, 999.0);
    let tip_mm = true_centreline("OM1")
        .points
        .array_windows()
        .map(|[a, b]| a.distance(*b))
        .sum::<f64>();
    let lines = stump.narrowed("OM1", tip_mm - 10.0, 5.0, 55.0).0;
    let mut study = HEART.study.clone();
    study.inputs.raw[0] = arteries_of(&lines).inputs.raw.remove(0);
    let case = analyse(study);
    let findings = &case.analysis.findings;
    assert_eq!((findings.stenoses.len(), findings.doubtful_stenoses.len()), (0, 1));
    assert!(crate::summary::finding(&case).contains("possible occlusion of the"));
}

#[test]
fn a_letter_that_no_font_has_is_a_serious_notice() {
    let is_told = |label: &str| {
        let case = changed(&HEART, [Change::SetCaseLabel(label.into())]);
        let (_, notices) =
            pdf(&ReportContent::new(&case, ColourScheme::default(), None, ReportViews::default)).unwrap();
        notices
            .iter()
            .any(|notice| notice.kind == NoticeKind::MissingFont && notice.is_serious)
    };
    // Unicode has assigned nothing to this code point.
    assert!(is_told("Case \u{50000}") && !is_told("Сердце"));
}
