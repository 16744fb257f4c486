//! The commands and their options.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use coraxis_analysis::anatomy::{Segment, VesselKind};
use coraxis_analysis::assembly::loading::LabelChoice;
use coraxis_analysis::pressure::BoundaryConditions;
use coraxis_analysis::study::{Method, Settings, Study, SupplyRule};
use coraxis_analysis::territory::SupplyModel;
use coraxis_import::Unit;
use glam::DVec3;

/// How much heart muscle depends on any point of the coronary arteries. Research use only.
#[derive(Parser)]
#[command(name = "coraxis", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<CliCommand>,
    /// Meshes, label maps or a study to open in the window; with none, the demo heart
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The scan behind them: a DICOM folder or multi-frame file, NIfTI, NRRD or MetaImage
    #[arg(long, value_name = "PATH", requires = "files")]
    pub image: Option<PathBuf>,
    /// Append to a log for a bug report; it holds no names and no paths
    #[arg(long, value_name = "FILE", global = true)]
    pub log: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum CliCommand {
    /// Analyse one heart, with no display
    Analyze(Box<AnalyzeOptions>),
    /// Say what one file holds and what is wrong with it, or list the series of a DICOM folder
    Inspect(InspectOptions),
    /// Analyse every subfolder as one case
    Batch(BatchOptions),
}

#[derive(Args, Default)]
pub struct AnalyzeOptions {
    /// A saved study; or meshes, label maps and folders of them, whose roles are then guessed
    #[arg(value_name = "STUDY")]
    pub files: Vec<PathBuf>,
    /// One coronary tree or both; repeatable
    #[arg(long, value_name = "FILE")]
    pub arteries: Vec<PathBuf>,
    /// The wall of the left ventricle or of both; repeatable, for a wall in several files
    #[arg(long, value_name = "FILE")]
    pub myocardium: Vec<PathBuf>,
    /// A structure to show; an aorta also locates the ostia, and a right ventricle the septum; repeatable
    #[arg(long, value_name = "FILE")]
    pub context: Vec<PathBuf>,
    /// The scan behind the model: a DICOM folder or multi-frame file, NIfTI, NRRD or MetaImage
    #[arg(long, value_name = "PATH")]
    pub image: Option<PathBuf>,
    /// Which of its series or phases, as `inspect` numbers them [default: the thin-slice series with contrast]
    #[arg(long, value_name = "N", requires = "image")]
    pub series: Option<std::num::NonZeroUsize>,
    /// The built-in heart
    #[arg(long, conflicts_with_all = ["files", "arteries", "myocardium"])]
    pub demo: bool,
    /// What to call the case in the study and the report
    #[arg(long, value_name = "TEXT")]
    pub label: Option<String>,
    /// Your own conclusion, for the report's first page
    #[arg(long, value_name = "TEXT")]
    pub conclusion: Option<String>,
    /// The patient's body surface, by which the wall's mass is divided
    #[arg(long, value_name = "M2", value_parser = among(Study::BODY_SURFACE_M2))]
    pub body_surface: Option<f64>,
    #[command(flatten)]
    pub common: Common,

    /// An obstruction, at the nearest node or at a distance along a branch; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Questions")]
    pub obstruct: Vec<Place>,
    /// Without a myocardium, the left ventricle's mass, which turns the shares by length into grams
    #[arg(long, value_name = "G", value_parser = among(Study::VENTRICLE_MASS_G), help_heading = "Questions")]
    pub ventricle_mass: Option<f64>,
    /// Give the headline figures even if the arteries are too incomplete for them
    #[arg(long, help_heading = "Questions")]
    pub show_withheld: bool,
    /// Name the branches of an older study by today's rules
    #[arg(long, help_heading = "Corrections")]
    pub update_names: bool,
    /// A virtual stent from FROM to TO mm along a branch, of the proposed diameter or as in LAD:5-23x3.0; repeatable
    #[arg(long, value_name = "NAME:FROM-TO", help_heading = "Pressure")]
    pub stent: Vec<String>,
    /// A virtual graft from the aorta that lands here; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Pressure")]
    pub bypass: Vec<Place>,
    /// Which of a study's two plans gets these stents and grafts, and gives the pressure
    #[arg(long, value_enum, ignore_case = true, help_heading = "Pressure")]
    pub plan: Option<coraxis_analysis::study::PlanId>,
    /// Set the total flow into the ostia; without a myocardium it leaves at the vessels' tips
    #[arg(long, value_name = "ML_MIN", value_parser = among(BoundaryConditions::INFLOW_ML_MIN), conflicts_with = "flow_per_gram", help_heading = "Pressure")]
    pub inflow: Option<f64>,

    /// Plan a delivery to these AHA segments
    #[arg(long, value_name = "N,N", value_delimiter = ',', value_parser = segment, help_heading = "Questions")]
    pub target_segments: Vec<Segment>,
    /// Plan a delivery to the muscle within R mm of a point; repeatable
    #[arg(long, value_name = "X,Y,Z,R", value_parser = numbers::<4>, allow_hyphen_values = true, help_heading = "Questions")]
    pub target_patch: Vec<[f64; 4]>,
    /// Plan a delivery to the muscle inside this mesh
    #[arg(long, value_name = "FILE", help_heading = "Questions")]
    pub target_scar: Option<PathBuf>,
    /// The maximum number of delivery sites [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=20), help_heading = "Questions")]
    pub sites: Option<u8>,
    /// The penalty for each gram reached outside the target, relative to a gram inside it [default: 0.5]
    #[arg(long, value_name = "W", value_parser = within::<0, 100>, help_heading = "Questions")]
    pub trade_off: Option<f64>,
    /// The smallest vessel diameter that the catheter can pass [default: 1]
    #[arg(long, value_name = "MM", value_parser = within::<0, 10>, help_heading = "Questions")]
    pub least_diameter: Option<f64>,

    /// Move the nearest tree's root (its ostium) to this place; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub root: Vec<Place>,
    /// Cut a loop of touching vessels at this place; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub cut: Vec<Place>,
    /// Remove the vessel from here on; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub remove: Vec<Place>,
    /// Treat the stretch of vessel that passes here as a bypass graft; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub graft: Vec<Place>,
    /// Treat the graft that passes here as a native vessel; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub no_graft: Vec<Place>,
    /// Set aside the stretch of vessel that passes here as a vein, with all behind it; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub vein: Vec<Place>,
    /// Treat the vein or the leak at this point as an artery; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub no_vein: Vec<Place>,
    /// Draw a vessel through these places, along the bright lumen if there is an image, or else over the wall; repeatable
    #[arg(long, value_name = "PLACE;PLACE;...", value_parser = route, allow_hyphen_values = true, help_heading = "Corrections")]
    pub draw: Vec<Waypoints>,
    /// Confirm the lesion here; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub confirm: Vec<Place>,
    /// Dismiss the lesion here as a flaw of the segmentation; repeatable
    #[arg(long, value_name = PLACE, value_parser = place, allow_hyphen_values = true, help_heading = "Corrections")]
    pub dismiss: Vec<Place>,
    /// Say which artery a branch is, such as D1=RI; the shares change to match; repeatable
    #[arg(long, value_name = "NAME=ARTERY", value_parser = identity, help_heading = "Corrections")]
    pub identify: Vec<BranchIdentity>,
    /// Call a branch something else, which changes no figure; a standard name such as LAD acts as --identify; repeatable
    #[arg(long, value_name = "OLD=NEW", value_parser = renaming, help_heading = "Corrections")]
    pub rename: Vec<Renaming>,
    /// Treat this branch as the continuation of its parent; repeatable
    #[arg(long = "continue", value_name = "NAME", help_heading = "Corrections")]
    pub continuations: Vec<String>,
    /// The centre of the base
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true, help_heading = "Corrections")]
    pub base: Option<[f64; 3]>,
    /// The tip of the ventricle
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true, help_heading = "Corrections")]
    pub apex: Option<[f64; 3]>,
    /// Turn the 17 segments about the long axis
    #[arg(long, value_name = "DEGREES", value_parser = within::<{ -360 }, 360>, allow_hyphen_values = true, help_heading = "Corrections")]
    pub turn: Option<f64>,
    /// A branch, or a stretch of it in mm, that does not supply the ventricle; repeatable
    #[arg(long, value_name = "NAME[:FROM-TO]", help_heading = "Corrections")]
    pub no_supply: Vec<String>,
    /// Take the corrections and obstructions that no longer apply out of the study
    #[arg(long, help_heading = "Corrections")]
    pub discard_unapplied: bool,

    /// Write the result as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub json: Option<PathBuf>,
    /// Save a study that the window can open
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub save: Option<PathBuf>,
    /// Leave the scan's voxels out of the saved study
    #[arg(long, help_heading = "Output")]
    pub no_voxels: bool,
    /// Write a PDF report
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Write VTK, STL and CSV files for other tools
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    pub export: Option<PathBuf>,
}

/// The options that `analyze` and `batch` share.
#[derive(Args, Default, Debug)]
pub struct Common {
    /// Which label of a label map is the arteries; repeatable
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub artery_label: Vec<i64>,
    /// Which label of a label map is the myocardium; repeatable
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub myocardium_label: Vec<i64>,
    /// The meshes' unit, instead of a guess from their size
    #[arg(long)]
    pub unit: Option<Unit>,
    /// How the axis is found [default: refined]
    #[arg(long)]
    pub method: Option<Method>,
    /// How muscle is assigned to vessels [default: nearest]
    #[arg(long)]
    pub model: Option<SupplyModel>,
    /// In the calibre model, flow grows with diameter to this power [default: 2.3]
    #[arg(long, value_name = "K", value_parser = within::<0, 6>)]
    pub flow_exponent: Option<f64>,
    /// The left main, the proximal RCA, and right-ventricular and atrial branches supply nothing; the default for a new case
    #[arg(long)]
    pub supply_preset: bool,
    /// Every vessel feeds the wall, as in the paper; the default with --method paper
    #[arg(long, conflicts_with = "supply_preset")]
    pub all_supply: bool,
    /// Also estimate flow and pressure under hyperaemia; the other options of this group imply it
    #[arg(long, help_heading = "Pressure")]
    pub pressure: bool,
    /// The aorta's mean pressure [default: 93]
    #[arg(long, value_name = "MMHG", value_parser = among(BoundaryConditions::AORTIC_MMHG), help_heading = "Pressure")]
    pub aortic_pressure: Option<f64>,
    /// The hyperaemic flow for each gram of muscle at that pressure [default: 3.5]
    #[arg(long, value_name = "ML_MIN_G", value_parser = among(BoundaryConditions::FLOW_ML_MIN_G), help_heading = "Pressure")]
    pub flow_per_gram: Option<f64>,
}

impl Common {
    pub fn labels(&self) -> LabelChoice {
        LabelChoice {
            arteries: self.artery_label.clone(),
            myocardium: self.myocardium_label.clone(),
        }
    }

    pub fn supply_rule(&self) -> Option<SupplyRule> {
        self.supply_preset
            .then_some(SupplyRule::Anatomical)
            .or(self.all_supply.then_some(SupplyRule::All))
    }

    pub fn wants_pressure(&self) -> bool {
        self.pressure || self.aortic_pressure.is_some() || self.flow_per_gram.is_some()
    }

    pub fn apply_to(&self, study: &mut Study) {
        let conditions = &mut study.conditions;
        conditions.aortic_mmhg = self.aortic_pressure.unwrap_or(conditions.aortic_mmhg);
        if let Some(flow_ml_min_g) = self.flow_per_gram {
            (conditions.flow_ml_min_g, conditions.inflow_ml_min) = (flow_ml_min_g, None);
        }
        let saved = study.settings;
        study.settings = Settings {
            method: self.method.unwrap_or(saved.method),
            model: self.model.unwrap_or(saved.model),
            flow_exponent: self.flow_exponent.unwrap_or(saved.flow_exponent),
            supply: self.supply_rule().or(saved.supply),
        };
        if let Some(unit) = self.unit {
            study.set_unit(unit);
        }
    }
}

#[derive(Args)]
pub struct InspectOptions {
    pub file: PathBuf,
    /// Write the findings as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// The mesh's unit, instead of a guess from its size
    #[arg(long)]
    pub unit: Option<Unit>,
}

#[derive(Args)]
pub struct BatchOptions {
    /// A folder with one subfolder for each case
    pub folder: PathBuf,
    /// The folder for each case's result and cohort.csv; cases that are already done there are skipped
    #[arg(long, value_name = "FOLDER")]
    pub out: PathBuf,
    /// How many cases run at once [default: one for each core]
    #[arg(long, value_name = "N")]
    pub jobs: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    pub common: Common,
}

const PLACE: &str = "X,Y,Z|NAME:MM";

#[derive(Debug, Clone)]
pub enum Place {
    Point(DVec3),
    Along { name: String, distance_mm: f64 },
}

#[derive(Debug, Clone)]
pub struct Waypoints(pub Vec<Place>);

#[derive(Debug, Clone)]
pub struct Renaming {
    pub old: String,
    pub new: String,
}

#[derive(Debug, Clone)]
pub struct BranchIdentity {
    pub name: String,
    pub kind: VesselKind,
}

fn place(text: &str) -> Result<Place, String> {
    match text.rsplit_once(':') {
        Some((name, distance)) => {
            numbers::<1>(distance).map(|[distance_mm]| Place::Along { name: name.trim().into(), distance_mm })
        }
        None => numbers::<3>(text).map(|point| Place::Point(point.into())),
    }
    .map_err(|_| "give a point such as 12.5,-3,40 or a distance along a branch such as LAD:20".into())
}

fn route(text: &str) -> Result<Waypoints, String> {
    let places: Vec<Place> = text.split(';').map(place).collect::<Result<_, _>>()?;
    if places.len() < 2 {
        Err("give two places or more, with ; between them".into())
    } else {
        Ok(Waypoints(places))
    }
}

fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let values: Option<Vec<f64>> = text
        .split(',')
        .map(|word| word.trim().parse().ok().filter(|value: &f64| value.abs() < 1e9))
        .collect();
    values
        .and_then(|values| values.try_into().ok())
        .ok_or_else(|| format!("give {N} numbers with commas between them"))
}

fn within<const LOW: i32, const HIGH: i32>(text: &str) -> Result<f64, String> {
    among(LOW.into()..=HIGH.into())(text)
}

fn among(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

fn segment(text: &str) -> Result<Segment, &'static str> {
    Segment::try_from(text.parse::<u8>().unwrap_or(0))
}

fn renaming(text: &str) -> Result<Renaming, &'static str> {
    let names = text
        .split_once('=')
        .map(|(old, new)| Renaming { old: old.trim().into(), new: new.trim().into() });
    names
        .filter(|names| !names.new.is_empty())
        .ok_or("give the old and the new name, such as OM1=Marginal")
}

fn identity(text: &str) -> Result<BranchIdentity, &'static str> {
    let (name, artery) = text
        .rsplit_once('=')
        .ok_or("give a branch and an artery, such as D1=RI")?;
    let kind = VesselKind::from_standard_name(artery.trim())
        .ok_or("the artery is one of LM, LAD, D1.., S1.., RI, LCx, OM1.., L-PDA, L-PLB, RCA, AM, R-PDA and R-PLB")?;
    Ok(BranchIdentity { name: name.trim().into(), kind })
}
