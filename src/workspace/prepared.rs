//! A case together with the data for showing it that is slow to compute. It is made on a worker.

use std::sync::Arc;

use coraxis_analysis::axis::{BranchId, NodeId};
use coraxis_analysis::case::Case;
use coraxis_analysis::figures::{BranchFigures, WallFigures};
use coraxis_export::presentation::{BullsEyeMap, Table, tables};
use coraxis_geometry::ids::IdVec;
use coraxis_geometry::progress::{Cancelled, Progress};

use crate::view::SceneMeshes;

/// About the greatest width of the bull's-eye pane.
const BULLS_EYE_PIXELS: usize = 400;

pub struct PreparedCase {
    pub(super) case: Case,
    pub meshes: Arc<SceneMeshes>,
    pub bulls_eye_map: Option<Arc<BullsEyeMap>>,
    pub figures: IdVec<BranchId, BranchFigures>,
    pub wall_figures: Option<WallFigures>,
    pub branch_table: Table<BranchId>,
    pub stenosis_table: Table<NodeId>,
}

impl PreparedCase {
    pub(super) fn new(case: Case, previous: Option<&PreparedCase>, progress: &Progress) -> Result<Self, Cancelled> {
        // The window always computes pressure, and its reports and exports always include it.
        let case = case.with_pressure(true);
        progress.stage("pressure", || drop(case.pressure()));
        let analysis = &case.analysis;
        let (meshes, map) = match previous.filter(|previous| previous.case.analysis.differs_only_in_names(analysis)) {
            Some(previous) => (previous.meshes.clone(), previous.bulls_eye_map.clone()),
            None => progress.stage("drawing", || {
                rayon::join(
                    || Arc::new(SceneMeshes::new(analysis)),
                    || BullsEyeMap::new(analysis, BULLS_EYE_PIXELS).map(Arc::new),
                )
            }),
        };
        progress.check()?;
        let (branch_table, stenosis_table) =
            (tables::branches(analysis).without_empty_columns(), tables::lesions(analysis));
        Ok(Self {
            figures: analysis.branch_figures(),
            branch_table,
            wall_figures: analysis.wall_figures(),
            stenosis_table,
            meshes,
            bulls_eye_map: map,
            case,
        })
    }
}
