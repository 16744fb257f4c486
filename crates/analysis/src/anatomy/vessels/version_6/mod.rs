//! How side branches were named up to version 6 of the study file. Such a study holds no names, so it keeps the ones
//! that it was saved with only by these rules. Do not improve them.

mod inferior;
mod limits;
mod ramus;
mod side_branches;

use super::coordinates::CylindricalCoordinates;
use super::kind::Dominance;
use super::register::VesselRegister;
use super::trunks::Trunks;

pub fn name_branches(
    coordinates: &CylindricalCoordinates,
    trunks: &mut Trunks,
    register: &mut VesselRegister,
) -> Option<Dominance> {
    ramus::find(coordinates, trunks, register);
    let inferior = inferior::find(coordinates, trunks);
    trunks.register_left_main_and_lad(coordinates, register);
    let lcx = inferior.left.divide(coordinates, &trunks.lcx, register);
    let rca = inferior.right.divide(coordinates, &trunks.rca, register);
    side_branches::diagonals_and_septals(coordinates, &trunks.lad, register);
    side_branches::marginals(coordinates, lcx, register);
    side_branches::right_branches(coordinates, rca, register);
    inferior.dominance
}
