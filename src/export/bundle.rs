//! The folder of files for other tools.

use std::fs;
use std::io::Write;
use std::path::Path;

use glam::DVec3;

use super::pieces::Pieces;
use super::vtk::{self, Values};
use super::{WriteError, json, write_atomically, write_csv};
use crate::axis::Method;
use crate::geometry::{Mesh, NONE, triangle};
use crate::presentation::tables;
use crate::study::{Analysis, Study};
use crate::territory::{Region, Wall};

const TERRITORY_PREFIX: &str = "territory-";
const OPTIONAL_FILES: [&str; 4] = ["myocardium.vtu", "arteries.vtu", "centrelines.vtp", "at-risk.stl"];

pub fn write_bundle(folder: &Path, study: &Study, analysis: &Analysis) -> Result<(), WriteError> {
    fs::create_dir_all(folder).map_err(WriteError::at(folder))?;
    let at_risk = analysis.behind(&analysis.nodes_at(&study.obstructions));
    let mut written = Vec::new();
    write_atomically(&folder.join("result.json"), |out| {
        Ok(serde_json::to_writer(out, &json::result(study, analysis))?)
    })?;
    write_csv(&folder.join("branches.csv"), &tables::branches(analysis))?;
    write_csv(&folder.join("segments.csv"), &tables::segments(analysis, &at_risk))?;
    write_csv(&folder.join("stenoses.csv"), &tables::stenoses(analysis))?;
    let tree = &analysis.tree;
    if let Some((lumen, shares)) =
        analysis.lumen().zip(analysis.lumen_shares.as_ref()).filter(|_| !tree.nodes.is_empty())
    {
        let data = node_arrays(analysis, &shares.node_of_cell, &at_risk);
        write_atomically(&folder.join("arteries.vtu"), |out| {
            vtk::write_cells(out, tree, &lumen.solid.vertices, &lumen.solid.cells, &data)
        })?;
        let mut data = node_arrays(analysis, &(0..tree.nodes.len() as u32).collect::<Vec<_>>(), &at_risk);
        data.push((
            "MaximumInscribedSphereRadius",
            Values::Reals(tree.nodes.iter().map(|node| node.radius_mm).collect()),
        ));
        let behind_ml = |linkage: &crate::territory::Linkage| {
            (0..tree.nodes.len()).map(|node| linkage.volume_ml.over(tree.behind(node))).collect()
        };
        data.extend(analysis.linkage().map(|linkage| ("downstream_ml", Values::Reals(behind_ml(linkage)))));
        write_atomically(&folder.join("centrelines.vtp"), |out| vtk::write_centrelines(out, tree, &data))?;
        written.extend(["arteries.vtu", "centrelines.vtp"].map(String::from));
    }
    if let Some(wall) = analysis.wall() {
        written.extend(write_wall(folder, analysis, wall, &at_risk)?);
    }
    remove_stale(folder, &written)
}

fn node_arrays(analysis: &Analysis, owners: &[u32], at_risk: &Region) -> Vec<(&'static str, Values)> {
    let each = |value: &dyn Fn(usize) -> usize| {
        Values::Integers(
            owners.iter().map(|&node| if node == NONE { -1 } else { value(node as usize) as i32 }).collect(),
        )
    };
    vec![
        ("node", each(&|node| node)),
        ("branch", each(&|node| analysis.tree.nodes[node].branch)),
        ("at_risk", Values::Integers(owners.iter().map(|&node| i32::from(at_risk.contains(node as usize))).collect())),
    ]
}

/// Returns the names of the files.
fn write_wall(folder: &Path, analysis: &Analysis, wall: &Wall, at_risk: &Region) -> Result<Vec<String>, WriteError> {
    let (tree, supply) = (&analysis.tree, analysis.linkage().map(|linkage| &linkage.supply));
    let pieces = supply.map(|supply| {
        Pieces::new(&wall.solid, supply, |node| (tree.nodes[node as usize].branch, at_risk.contains(node as usize)))
    });
    // The paper's method gives each whole cell to one node, so its cells are written as they are.
    let refined = pieces.as_ref().filter(|_| analysis.settings.method == Method::Refined);
    let vertices = refined.map_or(&wall.solid.vertices, |pieces| &pieces.vertices);
    let cells: &Vec<[u32; 4]> =
        &refined.map_or_else(|| wall.solid.cells.clone(), |pieces| pieces.cells.iter().map(|cell| cell.0).collect());
    let centres: Vec<DVec3> =
        cells.iter().map(|cell| cell.iter().map(|&vertex| vertices[vertex as usize]).sum::<DVec3>() / 4.0).collect();
    let mut data = node_arrays(
        analysis,
        &supply.map_or_else(|| vec![NONE; cells.len()], |supply| supply.owners(&centres)),
        at_risk,
    );
    data.extend(analysis.bulls_eye.map(|eye| {
        ("segment", Values::Integers(centres.iter().map(|&centre| eye.segment(centre) as i32 + 1).collect()))
    }));
    data.extend(
        analysis.thickness.as_ref().map(|thickness| ("thickness_mm", Values::Reals(thickness.at_each(&centres)))),
    );
    write_atomically(&folder.join("myocardium.vtu"), |out| vtk::write_cells(out, tree, vertices, cells, &data))?;

    let mut written = vec!["myocardium.vtu".to_owned()];
    let Some((pieces, supply)) = pieces.as_ref().zip(supply) else { return Ok(written) };
    let territories = tree.branches.iter().enumerate().map(|(index, branch)| {
        let safe: String = branch
            .name
            .chars()
            .take(40)
            .map(|letter| if letter.is_alphanumeric() || "-.".contains(letter) { letter } else { '_' })
            .collect();
        (format!("{TERRITORY_PREFIX}{index:02}-{safe}.stl"), Region::of(branch.nodes.clone()))
    });
    for (name, region) in territories.chain([("at-risk.stl".into(), at_risk.clone())]) {
        let surface = pieces.surface(supply, |node| region.contains(node as usize));
        if !surface.triangles.is_empty() {
            write_stl(&folder.join(&name), &surface)?;
            written.push(name);
        }
    }
    Ok(written)
}

fn write_stl(path: &Path, mesh: &Mesh) -> Result<(), WriteError> {
    let single = |vector: DVec3| stl_io::Vertex::new(vector.as_vec3().to_array());
    let faces = (0..mesh.triangles.len()).map(|face| mesh.corners(face));
    let triangles = faces.map(|face| stl_io::Triangle {
        normal: single(triangle::area_vector(face).normalize_or_zero()),
        vertices: face.map(single),
    });
    write_atomically(path, |out| {
        const HEADER: &[u8] = b"Coraxis SPACE=LPS";
        let mut bytes = Vec::new();
        stl_io::write_stl(&mut bytes, triangles)?;
        bytes[..HEADER.len()].copy_from_slice(HEADER);
        out.write_all(&bytes)
    })
}

/// A file left by an earlier export would pass for part of this one.
fn remove_stale(folder: &Path, written: &[String]) -> Result<(), WriteError> {
    let is_territory = |name: &str| {
        name.strip_prefix(TERRITORY_PREFIX)
            .is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()) && rest.ends_with(".stl"))
    };
    for entry in fs::read_dir(folder).map_err(WriteError::at(folder))?.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if (OPTIONAL_FILES.contains(&name.as_str()) || is_territory(&name))
            && !written.contains(&name)
            && is_ours(&entry.path())
        {
            fs::remove_file(entry.path()).map_err(WriteError::at(&entry.path()))?;
        }
    }
    Ok(())
}

fn is_ours(path: &Path) -> bool {
    let mut head = [0; 64];
    let is_read = fs::File::open(path).and_then(|mut file| std::io::Read::read_exact(&mut file, &mut head)).is_ok();
    is_read && head.windows(7).any(|word| word == b"Coraxis")
}
