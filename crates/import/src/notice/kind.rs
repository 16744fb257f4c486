//! Every kind of notice, with its code, its seriousness and its headline. `docs/notices.md` lists the same.

use serde::{Deserialize, Serialize};

/// Whether the figures may be wrong because of a notice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Seriousness {
    Routine,
    Serious,
    /// Serious only in some cases, such as when the repair is large.
    Varies,
}

macro_rules! notice_kinds {
    ($($name:ident = $code:literal, $seriousness:ident, $headline:literal;)+) => {
        /// Scripts and saved studies hold the codes, so a kind is never removed or given another code.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum NoticeKind {
            $(#[doc = $headline] #[serde(rename = $code)] $name,)+
        }

        impl NoticeKind {
            pub const ALL: &[Self] = &[$(Self::$name),+];

            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$name => $code,)+
                }
            }

            pub fn seriousness(self) -> Seriousness {
                match self {
                    $(Self::$name => Seriousness::$seriousness,)+
                }
            }

            /// What happened, in a few words and without a full stop.
            pub fn headline(self) -> &'static str {
                match self {
                    $(Self::$name => $headline,)+
                }
            }
        }
    };
}

notice_kinds! {
    // Reading a file
    WrongTriangleCount = "wrong-triangle-count", Routine, "The file's header has the wrong number of triangles";
    TrailingData = "trailing-data", Serious, "Data after the last triangle was ignored";
    UnterminatedFile = "unterminated-file", Serious, "The end of a file may be missing";
    InvalidCoordinates = "invalid-coordinates", Routine, "Triangles with invalid coordinates were left out";
    FileSplit = "file-split", Routine, "A file with several structures was taken apart";
    InputsJoined = "inputs-joined", Routine, "Several files were made into one surface";
    CentrelinesMeshed = "centrelines-meshed", Routine, "Centrelines were made into tubes";
    NoRadii = "no-radii", Serious, "The centrelines have no radii";
    TransformsIgnored = "transforms-ignored", Serious, "The scene's transforms were not applied";
    ImageSkipped = "image-skipped", Routine, "An image among the inputs was skipped";
    SeriesSkipped = "series-skipped", Serious, "A series of volumes was skipped";
    EmptySkipped = "empty-skipped", Routine, "An empty file was skipped";
    UnrelatedSkipped = "unrelated-skipped", Routine, "A file of another organ or of a result was skipped";

    // Label maps
    LabelMeshed = "label-meshed", Routine, "A label was made into a surface";
    LabelGuessed = "label-guessed", Varies, "Which labels to use was guessed";
    LabelAtEdge = "label-at-edge", Serious, "A structure reaches the edge of its volume";
    LabelsRounded = "labels-rounded", Routine, "Fractional voxels were rounded to a mask";
    LabelsInterpolated = "labels-interpolated", Serious, "The labels were resampled with interpolation";
    BackgroundGuessed = "background-guessed", Routine, "The value of the background was guessed";
    NoOrientation = "no-orientation", Serious, "The volume has no orientation, and may be mirrored";
    NoVoxelSize = "no-voxel-size", Serious, "The volume may have lost its voxel size";
    TwoOrientations = "two-orientations", Routine, "The header gives two orientations";
    SformIgnored = "sform-ignored", Serious, "The header's sform was ignored";
    TwoVoxelSizes = "two-voxel-sizes", Serious, "The header gives two sizes for a voxel";
    OutlinesSkipped = "outlines-skipped", Varies, "Some outlines of a structure set were left out";
    SpacingCorrected = "spacing-corrected", Serious, "A segmentation's stated slice spacing was not used";
    SegmentationPhases = "segmentation-phases", Serious, "The segmentation holds several phases of the heartbeat";
    OutlinesSparse = "outlines-sparse", Routine, "Some structures are outlined on fewer planes than others";

    // The scan
    SeriesChosen = "series-chosen", Routine, "One of several series was taken";
    PhaseChosen = "phase-chosen", Serious, "One of several phases of the heartbeat was taken";
    SlicesMissing = "slices-missing", Serious, "Slices are missing";
    SlicesUneven = "slices-uneven", Varies, "The slices are unevenly spaced";
    SlicesOutOfLine = "slices-out-of-line", Serious, "Some slices are out of line with the rest";
    SlabsJoined = "slabs-joined", Routine, "Overlapping slabs were joined";
    PhasesMixed = "phases-mixed", Serious, "The scan may mix phases of the heartbeat";
    ImagesUnreadable = "images-unreadable", Serious, "Some DICOM images could not be read";
    OtherPatient = "other-patient", Serious, "The scan and the segmentation are of different patients";
    OtherSeries = "other-series", Serious, "The segmentation was not made on this scan";
    ScanDamaged = "scan-damaged", Serious, "The study's scan is damaged, and was left out";
    SeveralPatients = "several-patients", Serious, "The DICOM files are of several patients";
    LossyImage = "lossy-image", Routine, "The scan was compressed with loss";
    NotHounsfield = "not-hounsfield", Routine, "The scan is not in Hounsfield units";
    ImageMismatch = "image-mismatch", Serious, "The scan does not match the meshes";
    ImageIncomplete = "image-incomplete", Serious, "Part of the heart lies outside the scan";
    ImageTurned = "image-turned", Serious, "The scan was turned to fit the meshes";
    ScanLeftOut = "scan-left-out", Routine, "The study was saved without its scan";

    // Units, frames and roles
    UnitConverted = "unit-converted", Varies, "The unit was taken to be other than millimetres";
    UnitIgnored = "unit-ignored", Varies, "A stated or chosen unit was not used";
    ScaleUndone = "scale-undone", Routine, "A scaled export was restored to its true size";
    FrameConverted = "frame-converted", Routine, "The coordinates were converted from RAS to LPS";
    FrameGuessed = "frame-guessed", Serious, "The arteries were turned to fit the wall";
    RolesGuessed = "roles-guessed", Varies, "Which input is which was guessed";
    RolesSwapped = "roles-swapped", Serious, "The arteries and the myocardium were exchanged";
    NotVessels = "not-vessels", Serious, "The arteries do not look like vessels";
    TreesOverlap = "trees-overlap", Serious, "The arteries are several segmentations of one tree";
    HollowModel = "hollow-model", Serious, "The space inside a hollow model was taken as the lumen";
    UnusualSize = "unusual-size", Serious, "The myocardium is not the size of a left ventricle";

    // Repairs of a surface
    CracksClosed = "cracks-closed", Routine, "Cracks in a surface were closed";
    RedundantFaces = "redundant-faces", Routine, "Doubled or empty triangles were removed";
    LooseFaces = "loose-faces", Routine, "Loose triangles were removed";
    FlatFaces = "flat-faces", Routine, "Flat triangles were merged into their neighbours";
    MixedWinding = "mixed-winding", Routine, "Some triangles were turned to face like the rest";
    InwardWinding = "inward-winding", Routine, "A surface was turned right side out";
    HolesFilled = "holes-filled", Varies, "Openings in a surface were closed";
    RimsJoined = "rims-joined", Serious, "Open surfaces were joined rim to rim";
    NonManifoldEdges = "non-manifold-edges", Routine, "A surface touches itself along an edge";
    SpecksRemoved = "specks-removed", Varies, "Small detached pieces were removed";
    VoidsFilled = "voids-filled", Varies, "Voids inside a surface were filled";
    Unconstrained = "unconstrained", Routine, "A surface crosses itself, so its inside was estimated";
    Unusable = "unusable", Serious, "The file cannot be analysed";

    // The arteries
    AortaFound = "aorta-found", Routine, "The aorta was found and set aside";
    AortaGiven = "aorta-given", Routine, "The trees were rooted at the named aorta";
    AortaApart = "aorta-apart", Serious, "The named aorta is not where a tree starts";
    VeinsFound = "veins-found", Varies, "Veins are in the mask, and were set aside";
    DoubtfulVeins = "doubtful-veins", Serious, "Veins may be in the mask";
    LeakFound = "leak-found", Serious, "A leak into a chamber was set aside";
    TreesTouch = "trees-touch", Routine, "The two coronary trees touch, and were parted";
    LoopsCut = "loops-cut", Routine, "Vessels touch and form loops, which were cut";
    FragmentBridged = "fragment-bridged", Varies, "A detached piece of vessel was joined to its likely parent";
    FragmentLeftOut = "fragment-left-out", Varies, "A detached piece of vessel was left out";
    FragmentOwnTree = "fragment-own-tree", Varies, "A detached piece of vessel was made a tree of its own";
    CrumbsLeftOut = "crumbs-left-out", Routine, "Pieces too short to be vessels were left out";
    ExtraTrees = "extra-trees", Serious, "The arteries are in more than two pieces";
    OneTree = "one-tree", Serious, "Only one coronary tree is present";
    DoubtfulRoot = "doubtful-root", Serious, "It is uncertain where blood enters a tree";
    DoubtfulMainVessel = "doubtful-main-vessel", Serious, "It is uncertain which vessel is which";
    DoubtfulNames = "doubtful-names", Routine, "The names of some side branches are uncertain";
    NamesFromFiles = "names-from-files", Varies, "Vessels were named after their files or labels";
    NamesWithoutWall = "names-without-wall", Varies, "The vessels were named without a wall";

    // Disease and variants
    Gap = "gap", Serious, "A vessel has a gap, which may be an occlusion";
    MayBeOccluded = "may-be-occluded", Serious, "A vessel ends abruptly, and may be occluded";
    GraftFound = "graft-found", Serious, "A vessel was taken for a bypass graft";
    DoubtfulGraft = "doubtful-graft", Serious, "A vessel may be a bypass graft";
    SlabSteps = "slab-steps", Serious, "The vessels have steps between the slabs of the scan";
    Calcium = "calcium", Serious, "Calcium or a stent may hide a lesion";
    VariantAnatomy = "variant-anatomy", Routine, "The arteries have a variant anatomy";
    Mirrored = "mirrored", Serious, "The heart is a mirror image of the usual one";
    NoStenoses = "no-stenoses", Routine, "Stenoses were not sought";

    // The wall
    WallIsSolid = "wall-is-solid", Serious, "The myocardium encloses no cavity";
    WallJoined = "wall-joined", Routine, "The pieces of the myocardium were joined";
    WallsOverlap = "walls-overlap", Serious, "The myocardium is several walls in one place";
    BloodLeftOut = "blood-left-out", Serious, "Solid parts of the myocardium were taken for blood";
    UnusualWall = "unusual-wall", Serious, "The wall is unlike a left ventricle";
    WallBetweenSolids = "wall-between-solids", Serious, "The wall was taken as the space between two solids";
    BothVentricles = "both-ventricles", Serious, "The left ventricle was cut from a wall of both ventricles";
    WallCutOff = "wall-cut-off", Serious, "One side of the wall is cut off flat";
    WallHasHole = "wall-has-hole", Serious, "The wall has a hole";
    ApexOpen = "apex-open", Serious, "The wall is open at its apex";
    DoubtfulApex = "doubtful-apex", Serious, "The apex and the base may be exchanged";
    NoLongAxis = "no-long-axis", Routine, "The wall has no long axis, segments or thickness";
    NoThickness = "no-thickness", Routine, "The wall's thickness could not be measured";
    ThicknessBorrowed = "thickness-borrowed", Serious, "A segment has the thickness of the nearest wall";
    SeptumFound = "septum-found", Routine, "The septum was placed by the right ventricle";
    SeptumDoubtful = "septum-doubtful", Serious, "The right ventricle and the LAD disagree about the septum";
    SeptumGuessed = "septum-guessed", Serious, "The position of the septum was guessed";

    // The arteries and the wall together
    ArteriesOffWall = "arteries-off-wall", Serious, "Much of the arteries lies away from the wall";
    ArteriesInCavity = "arteries-in-cavity", Serious, "Some of the arteries run through the cavity";
    ArteriesInWall = "arteries-in-wall", Serious, "Some of the arteries lie inside the muscle";
    FarFromVessels = "far-from-vessels", Serious, "Part of the wall is far from every vessel";
    TreeIncomplete = "tree-incomplete", Serious, "The arteries are too incomplete for a figure";
    SharesDisagree = "shares-disagree", Serious, "The wall and the vessels' lengths give different shares";
    ShortOfApex = "short-of-apex", Serious, "The LAD ends short of the apex";
    NoSupply = "no-supply", Serious, "Every vessel is switched off, so the switches were ignored";
    UnlikelySupply = "unlikely-supply", Serious, "Muscle is given to vessels that seldom feed it";

    // Corrections
    VesselsDrawn = "vessels-drawn", Serious, "The figures include vessel that was drawn";
    OstiumReplaced = "ostium-replaced", Serious, "A tree lost its own ostium to a drawn link";
    LesionDismissed = "lesion-dismissed", Routine, "A lesion was dismissed";
    VesselsRemoved = "vessels-removed", Routine, "Vessels were removed";
    VesselsIdentified = "vessels-identified", Routine, "Vessels were identified by hand";
    VesselsRenamed = "vessels-renamed", Routine, "A correction changed other vessels' names";
    SupplySwitchedOff = "supply-switched-off", Routine, "Some vessels are set not to supply the wall";
    ObstructionDropped = "obstruction-dropped", Serious, "An obstruction was dropped from the figures";
    EditNotApplied = "edit-not-applied", Serious, "An edit was not applied";

    // Studies and reports
    NamesAnotherVessel = "names-another-vessel", Serious, "A repeated correction now names another vessel, and was not made";
    FiguresChanged = "figures-changed", Serious, "The figures differ from those that were saved";
    OlderNames = "older-names", Routine, "The branches keep the names that they were saved with";
    NoGraphics = "no-graphics", Routine, "The report has no 3D views";
    MissingFont = "missing-font", Serious, "No installed font has some letters of the report";
}

impl NoticeKind {
    /// Whether it tells what became of a detached piece of vessel.
    pub fn is_about_fragment(self) -> bool {
        matches!(self, Self::FragmentBridged | Self::FragmentLeftOut | Self::FragmentOwnTree)
    }

    /// Whether it is about files that were not used, and so about no one input.
    pub fn is_about_skipped_files(self) -> bool {
        matches!(self, Self::ImageSkipped | Self::SeriesSkipped | Self::EmptySkipped | Self::UnrelatedSkipped)
    }
}
