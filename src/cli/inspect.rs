//! `coraxis inspect`.

use coraxis_analysis::anatomy::Chambers;
use coraxis_analysis::pipeline::fallback_notice;
use coraxis_analysis::study::StudyError;
use coraxis_export::json::warning;
use coraxis_geometry::progress::Progress;
use coraxis_geometry::tetra::tetrahedralise;
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{
    Fault, FileContents, ImportError, LabelGuess, LabelMap, PreparedPart, Scan, ScanCatalogue, SourceMesh, UnitScale,
};
use serde_json::json;

use super::arguments::InspectOptions;
use super::failure::Failure;
use super::outputs::{check_kind, protect_inputs};
use super::terminal::{is_standard_output, notice_line, print, write_json};

pub fn run(options: &InspectOptions) -> Result<(), Failure> {
    protect_inputs([options.file.as_path()], options.json.as_deref())?;
    check_kind(options.json.as_deref(), coraxis_export::OutputKind::Json)?;
    let progress = Progress::default();
    let Inspection { mut lines, json: mut findings, notices } = match coraxis_import::read(&options.file, &progress) {
        Ok(FileContents::Surface(source)) => surface(&source, options, &progress)?,
        Ok(FileContents::Labels(map)) => labels(&map),
        Err(ImportError { fault: Fault::IsScan, .. }) => scan(options, &progress)?,
        Err(_) if coraxis_import::files::is_folder(&options.file) => scan(options, &progress)?,
        Err(error) => return Err(error.into()),
    };
    findings["warnings"] = notices.iter().map(warning).collect();
    lines.extend(
        notices
            .iter()
            .map(notice_line)
            .chain(notices.is_empty().then(|| "Nothing is wrong with it.".into())),
    );
    options
        .json
        .as_ref()
        .map(|path| write_json(path, &findings))
        .transpose()?;
    if options.json.as_deref().is_some_and(is_standard_output) {
        Ok(())
    } else {
        print((lines.join("\n") + "\n").as_bytes())
    }
}

struct Inspection {
    lines: Vec<String>,
    json: serde_json::Value,
    notices: Vec<Notice>,
}

fn surface(source: &SourceMesh, options: &InspectOptions, progress: &Progress) -> Result<Inspection, StudyError> {
    let mut lines = vec![format!(
        "{}: {} triangles, {} vertices",
        source.format,
        source.triangles_read,
        source.mesh.vertices.len()
    )];
    let mut findings = json!({
        "format": source.format, "triangles": source.triangles_read, "vertices": source.mesh.vertices.len(), "frame": source.frame,
        "unit": null, "size_mm": null, "shells": null, "volume_ml": null, "surface_mm2": null, "looks_like": null, "constrained": null,
    });
    let part = match PreparedPart::prepare(source, UnitScale::of(source, options.unit), progress)
        .and_then(|part| part.lumen_if_hollow(progress))
    {
        Ok(part) => part,
        Err(fault @ (Fault::NoVolume | Fault::Oversized(_))) => {
            let refusal = Notice::new(NoticeKind::Unusable, format!("It cannot be analysed: {fault}"));
            return Ok(Inspection {
                lines,
                json: findings,
                notices: source.notices.iter().cloned().chain([refusal]).collect(),
            });
        }
        Err(fault) => return Err(fault.in_file(options.file.display()).into()),
    };
    let mesh = &part.surface.mesh;
    let solid = tetrahedralise(mesh, progress)?;
    let looks_like = match Chambers::of(&part.surface).all.len() {
        _ if part.shape.is_vessels() => "vessels",
        0 => "a solid body",
        1 => "the wall of one chamber",
        _ => "the walls of two chambers",
    };
    let (size, volume_ml, shells) = (mesh.bounds().size(), solid.volume() / 1000.0, mesh.shells().len());
    lines.push(format!(
        "After repair: {}, {:.1} × {:.1} × {:.1} mm, {volume_ml:.2} mL",
        coraxis_import::notice::counted(shells, "shell"),
        size.x,
        size.y,
        size.z
    ));
    lines.push(format!("It looks like {looks_like}."));
    for (field, value) in [
        ("unit", json!(part.unit)),
        ("size_mm", json!(size)),
        ("shells", json!(shells)),
        ("volume_ml", json!(volume_ml)),
        ("surface_mm2", json!(mesh.area())),
        ("looks_like", json!(looks_like)),
        ("constrained", json!(solid.is_constrained)),
    ] {
        findings[field] = value;
    }
    let notices = part
        .notices
        .iter()
        .cloned()
        .chain(fallback_notice("Mesh", &solid))
        .collect();
    Ok(Inspection { lines, json: findings, notices })
}

/// The descriptions of the series go only to the terminal, since they may name the patient.
fn scan(options: &InspectOptions, progress: &Progress) -> Result<Inspection, ImportError> {
    let catalogue = ScanCatalogue::of(std::slice::from_ref(&options.file), progress)?;
    let Scan { facts, origin, .. } = catalogue.read(None, &[], &[], progress)?;
    let (titles, chosen) = (catalogue.titles(), origin.map_or(0, |origin| origin.series) + 1);
    let line = |(number, title): (usize, &String)| {
        format!("Series {number}{}: {title}", if number == chosen { "*" } else { "" })
    };
    let json = json!({
        "format": facts.format, "triangles": null, "voxels": facts.voxels, "spacing_mm": facts.spacing_mm,
        "series": chosen, "series_count": titles.len(),
    });
    Ok(Inspection {
        lines: (1..).zip(&titles).map(line).collect(),
        json,
        notices: facts.notices,
    })
}

fn labels(map: &LabelMap) -> Inspection {
    let spacing = map.spacing_mm();
    let LabelGuess { arteries, myocardium, .. } = LabelGuess::of(map, &[], &[]);
    let guess = |label: &i64| {
        arteries
            .contains(label)
            .then_some("arteries")
            .or(myocardium.contains(label).then_some("myocardium"))
    };
    let size = map.size;
    let mut lines = vec![format!(
        "{} label map: {} × {} × {} voxels of {:.3} × {:.3} × {:.3} mm",
        map.format, size.x, size.y, size.z, spacing[0], spacing[1], spacing[2]
    )];
    let mut labels = Vec::new();
    for segment in &map.segments {
        let role = guess(&segment.label).map_or(String::new(), |role| format!(", taken as the {role}"));
        lines.push(format!("Label {}: {:.2} mL{role}", segment.title(), map.volume_ml(segment)));
        labels.push(json!({ "label": segment.label, "name": segment.name, "volume_ml": map.volume_ml(segment), "looks_like": guess(&segment.label) }));
    }
    let json =
        json!({ "format": map.format, "triangles": null, "voxels": size, "spacing_mm": spacing, "labels": labels });
    Inspection { lines, json, notices: map.notices.clone() }
}
