//! The result as JSON; `docs/command-line.md` describes every field. What cannot be computed is null, never 0.

use coraxis_analysis::anatomy::{Stenosis, Third, VesselGroup};
use coraxis_analysis::axis::{BranchId, NodeId};
use coraxis_analysis::case::Case;
use coraxis_analysis::figures::{Finding, MuscleAmount};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::study::{Role, Study, SupplyRule};
use coraxis_analysis::territory::{DENSITY_G_PER_ML, FAR_FROM_VESSEL_MM, Region, SupplyModel};
use coraxis_geometry::tetra::Solid;
use coraxis_import::ScanFacts;
use coraxis_import::notice::Notice;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::json_pressure::{NodeFields, PressureFields};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
struct JsonNode {
    position: glam::DVec3,
    radius_mm: Option<f64>,
    diameter_mm: Option<f64>,
    area_mm2: Option<f64>,
    healthy_diameter_mm: Option<f64>,
    parent: Option<NodeId>,
    branch: BranchId,
    territory_ml: Option<f64>,
    distance_mm: f64,
    supplies: bool,
    part: Option<Third>,
    scct_segment: Option<u8>,
    attenuation_hu: Option<f64>,
    drawn: bool,
    #[serde(flatten)]
    pressure: Option<NodeFields>,
}

#[derive(Serialize)]
pub struct JsonResult {
    format: u32,
    version: &'static str,
    label: Option<String>,
    settings: Value,
    warnings: Vec<Value>,
    meshes: Vec<Value>,
    image: Option<Value>,
    myocardium: Option<Value>,
    dominance: Option<coraxis_analysis::anatomy::Dominance>,
    mirrored: Option<bool>,
    shares_percent: Option<Value>,
    shares_by_length_percent: Option<Value>,
    supply_rule: SupplyRule,
    stenosis_category: Option<&'static str>,
    diseased_vessels: Option<Vec<&'static str>>,
    findings: Vec<Value>,
    conclusion: Option<String>,
    at_risk: Option<Value>,
    delivery: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pressure: Option<Value>,
    branches: Vec<Value>,
    aha_segments: Vec<Value>,
    stenoses: Vec<Value>,
    doubtful_stenoses: Vec<Value>,
    dismissed_stenoses: Vec<Value>,
    dilatations: Vec<Value>,
    calcifications: Vec<Value>,
    grafts: Vec<Value>,
    nodes: Vec<JsonNode>,
    timings_s: Map<String, Value>,
}

pub fn result(case: &Case) -> JsonResult {
    let (study, analysis) = (&case.study, &*case.analysis);
    let (obstructions, at_risk) = (case.obstructed_nodes(), case.at_risk());
    let pressure = PressureFields::of(case);
    let pressure = pressure.as_ref();
    let mut aha_segments = segments(analysis, &at_risk);
    pressure.inspect(|fields| fields.add_to_segments(&mut aha_segments));
    let node = |(id, node): (NodeId, &coraxis_analysis::axis::Node)| JsonNode {
        pressure: pressure.map(|fields| fields.of_node(id)),
        position: node.position,
        radius_mm: node.has_calibre.then_some(node.radius_mm),
        diameter_mm: analysis
            .tree()
            .measured_unless_drawn(id)
            .map(|gauged| gauged.diameter_mm()),
        area_mm2: analysis
            .tree()
            .measured_unless_drawn(id)
            .map(|gauged| gauged.section.area_mm2),
        healthy_diameter_mm: node.has_calibre.then_some(node.healthy_mm),
        drawn: node.is_drawn(),
        parent: node.parent,
        branch: node.branch,
        territory_ml: analysis.linkage().map(|linkage| linkage.volume_ml.at(id)),
        distance_mm: node.distance_mm,
        supplies: analysis.supplies.by_node[id],
        part: analysis.part(id).map(|part| part.third),
        scct_segment: analysis.part(id).and_then(|part| part.number),
        attenuation_hu: analysis.scan().and_then(|scan| scan.attenuation_hu(node.position)),
    };
    let (grade, ranked) = (analysis.stenosis_grade(), analysis.ranked_findings());
    JsonResult {
        format: FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION"),
        label: Some(study.label.clone()).filter(|label| !label.is_empty()),
        settings: json!({ "method": analysis.settings.method, "model": analysis.settings.model, "flow_exponent": analysis.settings.flow_exponent }),
        warnings: case.notices.iter().map(warning).collect(),
        meshes: meshes(study, analysis),
        image: study.scan.as_ref().map(|scan| image(&scan.facts)),
        myocardium: myocardium(study, analysis),
        dominance: analysis.vessels.dominance,
        mirrored: (!analysis.tree().is_empty()).then_some(analysis.vessels.is_mirrored),
        shares_percent: analysis
            .linkage()
            .map(|_| by_group(analysis, |group| analysis.group_percent(group))),
        shares_by_length_percent: (!analysis.tree().is_empty())
            .then(|| by_group(analysis, |group| analysis.group_percent_by_length(group))),
        supply_rule: analysis.supplies.rule,
        stenosis_category: grade.as_ref().map(|grade| grade.category),
        diseased_vessels: grade.map(|grade| grade.diseased.iter().map(|group| group.name()).collect()),
        findings: ranked.iter().map(|own| finding(analysis, own)).collect(),
        conclusion: Some(study.conclusion.clone()).filter(|text| !text.is_empty()),
        at_risk: (!obstructions.is_empty()).then(|| risk(case, &obstructions, &at_risk)),
        delivery: delivery(study, analysis),
        branches: branches(analysis),
        pressure: pressure.map(PressureFields::summary),
        aha_segments,
        stenoses: stenoses(analysis, &analysis.findings.stenoses, pressure),
        doubtful_stenoses: stenoses(analysis, &analysis.findings.doubtful_stenoses, pressure),
        dismissed_stenoses: stenoses(analysis, &analysis.findings.dismissed_stenoses, pressure),
        dilatations: dilatations(analysis),
        calcifications: calcifications(analysis),
        grafts: grafts(analysis),
        nodes: analysis.tree().nodes.iter_enumerated().map(node).collect(),
        timings_s: analysis
            .timings_s()
            .iter()
            .map(|&(stage, seconds)| (stage.replace(' ', "_"), json!(seconds)))
            .collect(),
    }
}

/// The part of the result that is the same in every run, by which tests compare two cases.
pub fn result_without_timings(case: &Case) -> Value {
    let mut value = json!(result(case));
    value.as_object_mut().map(|fields| fields.remove("timings_s"));
    value
}

pub fn warning(notice: &Notice) -> Value {
    json!({ "code": notice.kind.code(), "message": notice.message, "serious": notice.is_serious, "places": notice.places })
}

fn by_group(analysis: &Analysis, value: impl Fn(VesselGroup) -> Option<f64>) -> Value {
    let groups = [VesselGroup::Lad, VesselGroup::Lcx, VesselGroup::Rca]
        .into_iter()
        .chain(analysis.present_groups());
    Value::Object(groups.map(|group| (group.name().into(), json!(value(group)))).collect())
}

fn meshes(study: &Study, analysis: &Analysis) -> Vec<Value> {
    let describe = |role: Role, solid: &Solid| {
        let inputs = study
            .inputs
            .iter()
            .zip(&analysis.heart.resolved_inputs)
            .filter(|(_, reading)| reading.role == role);
        json!({
            "role": role,
            "triangles": inputs.map(|(input, _)| input.source.triangles_read).sum::<usize>(),
            "cells": solid.cells.len(),
            "steiner_points": solid.steiner_points,
            "constrained": solid.is_constrained,
        })
    };
    let arteries = analysis.lumen().map(|lumen| describe(Role::Arteries, &lumen.solid));
    arteries
        .into_iter()
        .chain(analysis.wall().map(|wall| describe(Role::Myocardium, &wall.solid)))
        .collect()
}

fn image(facts: &ScanFacts) -> Value {
    json!({ "format": facts.format, "voxels": facts.voxels, "spacing_mm": facts.spacing_mm, "hounsfield": facts.is_hounsfield })
}

fn myocardium(study: &Study, analysis: &Analysis) -> Option<Value> {
    let (wall, axis) = (analysis.wall()?, analysis.bulls_eye().map(|bulls_eye| bulls_eye.axis));
    let figures = analysis.wall_figures();
    Some(json!({
        "thickest_segment": figures.map(|figures| figures.thickest_in.number()),
        "septal_to_lateral_ratio": figures.and_then(|figures| figures.septal_ratio()),
        "cavity_ml": figures.map(|figures| figures.cavity_ml),
        "mass_g_m2": study.body_surface_m2.map(|area_m2| wall.volume_ml * DENSITY_G_PER_ML / area_m2),
        "volume_ml": wall.volume_ml,
        "mass_g": wall.volume_ml * DENSITY_G_PER_ML,
        "surface_mm2": wall.surface_mm2,
        "apex": axis.map(|axis| axis.apex),
        "base": axis.map(|axis| axis.base),
        "thickness_range_mm": analysis.whole_thickness(),
        "far_from_vessels_percent": analysis.findings.far_percent,
        "far_from_vessels_mm": FAR_FROM_VESSEL_MM,
    }))
}

fn risk(case: &Case, obstructions: &[NodeId], region: &Region) -> Value {
    let (analysis, amount) = (&*case.analysis, case.analysis.muscle(region));
    let sensitivity = analysis.sensitivity_range(region).zip(analysis.muscle_by_model(region)).map(|(range, by_model)| {
        let models = SupplyModel::ALL.into_iter().zip(by_model).map(|(model, amount)| (model.name().to_owned(), json!(amount.percent)));
        json!({ "mass_g": range.map(|end| end.mass_g), "percent": range.map(|end| end.percent), "percent_by_model": Map::from_iter(models) })
    });
    json!({
        "nodes": obstructions,
        "descriptions": obstructions.iter().map(|&node| analysis.describe_for_scripts(node)).collect::<Vec<_>>(),
        "volume_ml": amount.map(|amount| amount.volume_ml),
        "mass_g": amount.map(|amount| amount.mass_g),
        "percent": amount.map(|amount| amount.percent),
        "percent_by_length": analysis.percent_by_length(region),
        "mass_by_length_g": case.mass_by_length_g(region),
        "surface_mm2": amount.map(|amount| amount.surface_mm2),
        "thickness_range_mm": analysis.thickness_of(region),
        "sensitivity_range": sensitivity,
    })
}

fn delivery(study: &Study, analysis: &Analysis) -> Option<Value> {
    let plan = analysis.plan_delivery(&study.delivery)?;
    let septal = |option: &coraxis_analysis::figures::SeptalOption| json!({ "name": &analysis.names[option.branch], "branch": option.branch, "covered_ml": option.covered_ml, "spilled_ml": option.spilled_ml });
    Some(json!({
        "septal_branches": analysis.septal_options(&study.delivery).map(|options| options.iter().map(septal).collect::<Vec<_>>()),
        "nodes": plan.sites,
        "descriptions": plan.sites.iter().map(|&node| analysis.describe_for_scripts(node)).collect::<Vec<_>>(),
        "target_ml": plan.target_ml,
        "covered_ml": plan.covered_ml,
        "spilled_ml": plan.spilled_ml,
        "spared_ml": plan.spared_ml,
        "trade_off": study.delivery.trade_off,
        "least_diameter_mm": study.delivery.least_diameter_mm,
    }))
}

fn branches(analysis: &Analysis) -> Vec<Value> {
    let rows = analysis
        .tree()
        .branches
        .iter_enumerated()
        .zip(analysis.branch_figures())
        .map(|((id, branch), figures)| {
            let own = |field: fn(MuscleAmount) -> f64| figures.own.map(field);
            let downstream = |field: fn(MuscleAmount) -> f64| figures.downstream.map(field);
            json!({
                "name": &analysis.names[id],
                "kind": analysis.vessels.kind(id),
                "doubtful": analysis.vessels.is_doubtful(id),
                "scct_segments": analysis.scct_numbers(id),
                "scct_estimated": analysis.part(branch.nodes.start).is_some_and(|part| part.is_estimated),
                "parent": branch.parent,
                "length_mm": figures.length_mm,
                "mean_diameter_mm": figures.mean_diameter_mm,
                "lumen_surface_mm2": figures.lumen_surface_mm2,
                "lumen_volume_mm3": figures.lumen_volume_mm3,
                "territory_ml": own(|amount| amount.volume_ml),
                "territory_surface_mm2": own(|amount| amount.surface_mm2),
                "territory_g": own(|amount| amount.mass_g),
                "territory_percent": own(|amount| amount.percent),
                "downstream_ml": downstream(|amount| amount.volume_ml),
                "downstream_surface_mm2": downstream(|amount| amount.surface_mm2),
                "downstream_g": downstream(|amount| amount.mass_g),
                "downstream_by_length_percent": figures.downstream_by_length_percent,
                "downstream_percent": downstream(|amount| amount.percent),
                "major": figures.downstream.map(|_| figures.is_major()),
                "thickness_range_mm": figures.thickness_mm,
            })
        });
    rows.collect()
}

fn segments(analysis: &Analysis, at_risk: &Region) -> Vec<Value> {
    let thicknesses = analysis.segment_thicknesses();
    let rows = analysis.segment_volumes_ml().map(|(segment, volume_ml)| {
        json!({
            "number": segment.number(),
            "name": segment.name(),
            "centre": analysis.findings.segments.as_ref().and_then(|segments| segments.centres[segment]),
            "volume_ml": volume_ml,
            "thickness_mm": thicknesses[segment].map(|spread| spread.median),
            "thickness_range_mm": thicknesses[segment],
            "at_risk_percent": analysis.segment_percent(segment, at_risk).filter(|_| !at_risk.is_empty()),
            "supply_percent": analysis.linkage().map(|_| by_group(analysis, |group| analysis.segment_supply_percent(segment, group))),
            "textbook_supply": segment.textbook_supply().name(),
        })
    });
    rows.collect()
}

fn dilatations(analysis: &Analysis) -> Vec<Value> {
    let rows = analysis.findings.dilatations.iter().map(|dilatation| {
        json!({
            "node": dilatation.node,
            "description": analysis.describe_for_scripts(dilatation.node),
            "maximum_diameter_mm": dilatation.maximum_diameter_mm,
            "reference_diameter_mm": dilatation.reference_diameter_mm,
            "length_mm": dilatation.length_mm,
        })
    });
    rows.collect()
}

fn calcifications(analysis: &Analysis) -> Vec<Value> {
    let rows = analysis.calcifications().iter().map(|place| {
        json!({
            "node": place.node,
            "description": analysis.describe_for_scripts(place.node),
            "length_mm": place.length_mm,
            "peak_hu": place.peak_hu,
            "blood_hu": place.blood_hu,
            "in_lumen": place.is_in_lumen,
        })
    });
    rows.collect()
}

fn grafts(analysis: &Analysis) -> Vec<Value> {
    let rows = analysis.vessels.grafts.iter().map(|graft| {
        json!({
            "name": &analysis.names[graft.branch],
            "branch": graft.branch,
            "conduit": graft.conduit,
            "node": graft.landings.last(),
            "nodes": graft.landings,
        })
    });
    rows.collect()
}

fn finding(analysis: &Analysis, finding: &Finding) -> Value {
    let bifurcation = finding.bifurcation.map(|fork| {
        json!({ "node": fork.fork, "side_branch": analysis.tree().nodes[fork.exits[1]].branch, "medina": fork.medina_text(), "angle_degrees": fork.degrees })
    });
    json!({
        "number": finding.number,
        "node": finding.node,
        "description": analysis.describe_finding(finding),
        "stenosis_nodes": finding.lesions.iter().map(|lesion| lesion.node).collect::<Vec<_>>(),
        "bifurcation": bifurcation,
    })
}

fn stenoses(analysis: &Analysis, stenoses: &[Stenosis], pressure: Option<&PressureFields>) -> Vec<Value> {
    let ranked = analysis.lesions_by_priority();
    let rows = stenoses.iter().map(|stenosis| {
        let (behind, part) = (analysis.muscle_behind(stenosis.node), analysis.part(stenosis.node));
        let mut row = json!({
            "node": stenosis.node,
            "priority": ranked.iter().position(|lesion| lesion.node == stenosis.node).map(|place| place + 1),
            "description": analysis.describe_for_scripts(stenosis.node),
            "part": part.map(|part| part.third),
            "scct_segment": part.and_then(|part| part.number),
            "kind": stenosis.kind,
            "band": stenosis.grade(),
            "slit": stenosis.is_slit,
            "doubt": stenosis.doubt,
            "review": stenosis.review,
            "bypassed": analysis.is_bypassed(stenosis.node),
            "downstream_g": analysis.muscle_downstream(stenosis.node).map(|amount| amount.mass_g),
            "diameter_percent": stenosis.diameter_percent,
            "diameter_percent_range": stenosis.diameter_percent_range,
            "too_tight_to_measure": stenosis.is_too_tight,
            "area_percent": stenosis.area_percent,
            "minimum_diameter_mm": stenosis.minimum_diameter_mm,
            "reference_diameter_mm": stenosis.reference_diameter_mm,
            "length_mm": stenosis.length_mm,
            "at_risk_by_length_percent": analysis.percent_by_length(&analysis.behind(&[stenosis.node])),
            "at_risk_g": behind.map(|amount| amount.mass_g),
            "at_risk_percent": behind.map(|amount|  amount.percent),
        });
        pressure.inspect(|fields| fields.add_to_stenosis(&mut row, stenosis));
        row
    });
    rows.collect()
}
