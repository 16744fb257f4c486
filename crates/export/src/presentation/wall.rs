//! The wall's own figures, and the septal branches that could take part of it.

use coraxis_analysis::axis::BranchId;
use coraxis_analysis::case::Case;
use coraxis_analysis::figures::{SeptalOption, WallFigures};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::territory::DENSITY_G_PER_ML;

use super::table::{Table, TableCell};

pub const CALIPER_NOTE: &str = "\"Thickest\" is the median of a patch 10 mm across, measured the shortest way through the wall and \
    without papillary muscles. A caliper can read more: it takes one place, and its section may cut the wall at a slant.";
pub const NO_SEPTALS: &str =
    "The target is in the septum, and this tree has no septal branch. They are often too thin to be segmented.";

/// Each figure's name and its value.
pub fn facts(case: &Case, figures: Option<WallFigures>) -> Vec<(&'static str, String)> {
    let (thickness, volume_ml) = (case.analysis.whole_thickness(), case.analysis.wall().map(|wall| wall.volume_ml));
    let mass_g = volume_ml.map(|volume_ml| volume_ml * DENSITY_G_PER_ML);
    let thickest = thickness.zip(figures).map(|(spread, WallFigures { thickest_in, .. })| {
        format!("{:.1} mm, in segment {} ({})", spread.maximum, thickest_in.number(), thickest_in.name())
    });
    let ratio = figures.and_then(|figures| figures.septal_ratio().zip(figures.septal_and_lateral_mm));
    let indexed = mass_g
        .zip(case.study.body_surface_m2)
        .map(|(mass_g, area_m2)| format!("{:.0} g/m², for {area_m2:.2} m²", mass_g / area_m2));
    let facts = [
        ("Thickest", thickest),
        ("Median thickness", thickness.map(|spread| format!("{:.1} mm", spread.median))),
        (
            "Septum over lateral wall",
            ratio
                .map(|(ratio, [septal_mm, lateral_mm])| format!("{ratio:.2} ({septal_mm:.1} over {lateral_mm:.1} mm)")),
        ),
        ("Cavity", figures.map(|figures| format!("{:.0} mL, summed from discs", figures.cavity_ml))),
        ("Mass", mass_g.map(|mass_g| format!("{mass_g:.1} g"))),
        ("Mass over body surface", indexed),
    ];
    facts
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .collect()
}

pub fn septal_options(analysis: &Analysis, options: &[SeptalOption]) -> Table<BranchId> {
    let figures = analysis.branch_figures();
    let row = |option: &SeptalOption| {
        let cells = [
            TableCell::text(analysis.branch_title(option.branch)),
            TableCell::number(figures[option.branch].mean_diameter_mm, 1),
            TableCell::number(option.covered_ml * DENSITY_G_PER_ML, 1),
            TableCell::number(option.spilled_ml * DENSITY_G_PER_ML, 1),
        ];
        (option.branch, cells)
    };
    Table::new(
        [
            "Septal branch",
            "Diameter (mm)",
            "Takes of the target (g)",
            "Takes outside it (g)",
        ],
        options.iter().map(row),
    )
}
