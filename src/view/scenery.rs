//! The geometry of an analysis, made once on the worker.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::axis::{BranchId, Tree};
use crate::geometry::{Mesh, nearest_sites};
use crate::ids::{Id, IdVec};
use crate::presentation::palette::{self, Rgb};
use crate::render::{Geometry, Shared, Vertex};
use crate::study::{Analysis, MedialAxis, Step};
use crate::territory::{Painted, Wall};

/// Borders are straight within a triangle, so a coarse wall is subdivided.
const WALL_EDGE_MM: f64 = 2.0;
/// Unless it is so large that it would need more squares than this.
const MOST_WALL_SQUARES: f64 = 1e5;
/// Passes of blurring that hide the facets of a coarse wall, in its shading and in its thickness.
const NORMAL_BLUR: usize = 5;
const THICKNESS_BLUR: usize = 4;
/// Cues of depth, chosen by eye: a soft shadow under each vessel, and dusk that deepens down the cavity.
const SHADOW_REACH_MM: f64 = 2.4;
const SHADOW_DARKNESS: f64 = 0.3;
const DUSK_AT_BASE: f64 = 0.35;
const FULL_DUSK_LEVELS: f64 = 4.5;
const DUSK_DARKNESS: f64 = 0.26;
/// Clustering in cubes of side s leaves about this many triangles for each s² of surface.
const TRIANGLES_PER_SQUARE: f64 = 4.5;
const CENTRELINE_RADIUS_MM: f64 = 0.2;
/// A dash in a gap is 1 mm long, comes every 3 mm, and has this share of the healthy width.
const DASH_NODES: usize = 3;
const DASH_PERIOD_NODES: usize = 6;
const DASH_SHARE: f64 = 0.6;
const CONTEXT_COLOURS: [Rgb; 4] = [[150, 190, 220], [196, 170, 214], [156, 200, 160], [224, 206, 150]];
/// Slow adapters get about this many triangles of each surface while the view moves.
const COARSE_TRIANGLES: usize = 22_000;
/// The smallest buffer limit of any adapter, 256 MiB, holds this many with room to spare.
const MOST_TRIANGLES: usize = 6_000_000;
const EXTENT_POINTS: usize = 1500;

#[derive(Clone)]
pub struct Detail {
    pub fine: Shared,
    pub coarse: Shared,
}

impl Detail {
    pub fn new(geometry: Geometry, area_mm2: f64) -> Self {
        let reduced = |most: usize| {
            (geometry.indices.len() / 3 > most * 3 / 2).then(|| {
                Shared::from(geometry.coarsened((TRIANGLES_PER_SQUARE * area_mm2 / most as f64).sqrt() as f32))
            })
        };
        let (coarse, limited) = (reduced(COARSE_TRIANGLES), reduced(MOST_TRIANGLES));
        let fine = limited.unwrap_or_else(|| geometry.into());
        Self { coarse: coarse.unwrap_or_else(|| fine.clone()), fine }
    }

    pub fn at(&self, is_coarse: bool) -> &Shared {
        if is_coarse { &self.coarse } else { &self.fine }
    }
}

pub struct Scenery {
    pub wall: Option<Detail>,
    pub arteries: Option<Detail>,
    pub centrelines: Shared,
    pub context: Vec<Detail>,
    pub branch_colours: IdVec<BranchId, Rgb>,
    pub thickness_scale_mm: [f64; 2],
    /// Enough points of the heart to fit a camera to.
    pub extent: Vec<DVec3>,
}

impl Scenery {
    pub fn new(analysis: &Analysis) -> Self {
        let thickness_scale_mm = palette::thickness_scale_mm(analysis);
        let paint_arteries = || {
            let (lumen, shares) = analysis.lumen().zip(analysis.lumen_shares())?;
            let painted =
                Painted::by_vertex(lumen.fine.clone(), analysis.tree(), &shares.node_of_vertex(lumen, analysis.tree()));
            let normals = painted.extend(soft_normals(&lumen.fine));
            Some(Detail::new(
                geometry(&painted, |vertex| (normals[vertex], palette::PLAIN_VESSEL, 1.0)),
                lumen.fine.area(),
            ))
        };
        let (wall, arteries) = rayon::join(
            || {
                analysis
                    .wall()
                    .map(|wall| paint_wall(analysis, wall, thickness_scale_mm))
            },
            paint_arteries,
        );
        let context = analysis
            .heart
            .shown_context()
            .zip(CONTEXT_COLOURS.into_iter().cycle())
            .map(|(context, colour)| {
                let surface = &context.surface;
                let normals = soft_normals(&surface.mesh);
                Detail::new(
                    geometry(&Painted::uniform(surface.mesh.clone(), -1.0), |vertex| (normals[vertex], colour, 1.0)),
                    surface.mesh.area(),
                )
            });
        let meshes = analysis
            .wall()
            .map(|wall| &wall.surface.mesh)
            .into_iter()
            .chain(analysis.lumen().map(|lumen| &lumen.fine));
        Self {
            wall,
            arteries,
            centrelines: centrelines(analysis.tree()).into(),
            context: context.collect(),
            branch_colours: palette::branch_colours(analysis),
            thickness_scale_mm,
            extent: meshes
                .flat_map(|mesh| mesh.vertices.iter().step_by(mesh.vertices.len() / EXTENT_POINTS + 1))
                .copied()
                .collect(),
        }
    }
}

/// `describe` gives a vertex's normal, colour and openness to light.
pub fn geometry(painted: &Painted, describe: impl Fn(usize) -> (DVec3, Rgb, f64)) -> Geometry {
    let vertex = |(index, (position, &key)): (usize, (&DVec3, &f32))| {
        let (normal, [red, green, blue], openness) = describe(index);
        let colour = [red, green, blue, (255.0 * openness) as u8];
        Vertex {
            position: position.as_vec3().to_array(),
            normal: normal.as_vec3().to_array(),
            key,
            colour,
            marks: [0; 4],
        }
    };
    let vertices = painted
        .mesh
        .vertices
        .iter()
        .zip(&painted.nodes)
        .enumerate()
        .map(vertex)
        .collect();
    Geometry {
        vertices,
        indices: painted.mesh.triangles.as_flattened().to_vec(),
        is_lines: false,
    }
}

/// Averaged over the neighbours, so that the steps of an unsmoothed mesh do not hide its shape.
fn soft_normals(mesh: &Mesh) -> Vec<DVec3> {
    mesh.blurred(mesh.vertex_normals(), 2)
        .into_iter()
        .map(|normal| normal.normalize_or(DVec3::Z))
        .collect()
}

pub fn muscle_colour(thickness_mm: Option<&f64>, [thin_mm, thick_mm]: [f64; 2]) -> Rgb {
    thickness_mm.map_or(palette::PLAIN_MUSCLE, |thickness_mm| {
        palette::thickness_colour((thickness_mm - thin_mm) / (thick_mm - thin_mm))
    })
}

/// Without arteries every vertex has key 0, which is then the tint of a wall that nothing feeds.
pub fn paint_muscle(analysis: &Analysis, mesh: Mesh) -> Painted {
    match analysis.linkage() {
        Some(linkage) => Painted::by_supply(mesh, analysis.tree(), &linkage.supply),
        None => Painted::uniform(mesh, 0.0),
    }
}

fn paint_wall(analysis: &Analysis, wall: &Wall, scale_mm: [f64; 2]) -> Detail {
    let mesh = wall
        .surface
        .mesh
        .subdivided(WALL_EDGE_MM.max((wall.surface_mm2 / MOST_WALL_SQUARES).sqrt()));
    let mut normals = soft_normals(&wall.surface.mesh);
    // The new vertices of a coarse wall lie on flat faces, and take their normals from the old ones around them.
    if mesh.vertices.len() > normals.len() {
        normals = mesh.blurred(mesh.vertex_normals(), NORMAL_BLUR);
    }
    let thickness = analysis
        .thickness()
        .map(|thickness| mesh.blurred(thickness.at_each(&mesh.vertices), THICKNESS_BLUR));
    let sites: Vec<DVec3> = analysis.tree().nodes.iter().map(|node| node.position).collect();
    let openness = |((&point, normal), site): ((&DVec3, &DVec3), u32)| {
        let beside = analysis
            .tree()
            .nodes
            .raw
            .get(site.index())
            .filter(|node| (node.position - point).dot(*normal) > -node.radius_mm);
        let shadow = beside.map_or(0.0, |node| {
            (1.0 - (node.position.distance(point) - node.radius_mm) / SHADOW_REACH_MM).clamp(0.0, 1.0)
        });
        let dusk = analysis.bulls_eye().map_or(0.0, |eye| {
            (-normal.dot(eye.axis.outwards(point))).max(0.0)
                * (DUSK_AT_BASE + eye.level(point) / FULL_DUSK_LEVELS).clamp(0.0, 1.0)
        });
        (1.0 - SHADOW_DARKNESS * shadow * shadow) * (1.0 - DUSK_DARKNESS * dusk)
    };
    let openness: Vec<f64> = mesh
        .vertices
        .iter()
        .zip(&normals)
        .zip(nearest_sites(&sites, &mesh.vertices))
        .map(openness)
        .collect();
    let painted = paint_muscle(analysis, mesh);
    let (normals, openness) = (painted.extend(normals), painted.extend(openness));
    let thickness = thickness.map(|thickness| painted.extend(thickness)).unwrap_or_default();
    Detail::new(
        geometry(&painted, |vertex| {
            (normals[vertex], muscle_colour(thickness.get(vertex), scale_mm), openness[vertex])
        }),
        wall.surface_mm2,
    )
}

/// Thin tubes, since not every adapter draws wide lines. In a gap they swell into dashes.
fn centrelines(tree: &Tree) -> Geometry {
    const SIDES: u32 = 7;
    let mut tubes = Geometry::default();
    for (index, branch) in tree.branches.iter_enumerated() {
        let mut across = DVec3::ZERO;
        for (ring, node) in tree.origin(index).into_iter().chain(branch.nodes.iter()).enumerate() {
            let own = if branch.nodes.contains(node) { node } else { branch.nodes.start };
            let tangent = tree.tangent(own);
            across = across
                .reject_from(tangent)
                .try_normalize()
                .unwrap_or_else(|| tangent.any_orthonormal_vector());
            let first = tubes.vertices.len() as u32;
            let is_dash = tree.nodes[node].is_bridge && ring % DASH_PERIOD_NODES < DASH_NODES;
            let radius_mm = if is_dash {
                DASH_SHARE * tree.nodes[node].healthy_mm / 2.0
            } else {
                CENTRELINE_RADIUS_MM
            };
            for side in 0..SIDES {
                let normal = across.rotate_axis(tangent, TAU * f64::from(side) / f64::from(SIDES));
                let position = (tree.nodes[node].position + normal * radius_mm).as_vec3().to_array();
                tubes.vertices.push(Vertex {
                    position,
                    normal: normal.as_vec3().to_array(),
                    key: own.index() as f32,
                    colour: [255; 4],
                    marks: [0; 4],
                });
                let (a, b) = (first + side, first + (side + 1) % SIDES);
                tubes.indices.extend(
                    (ring > 0)
                        .then(|| [a - SIDES, b - SIDES, b, a - SIDES, b, a])
                        .into_iter()
                        .flatten(),
                );
            }
        }
    }
    tubes
}

/// The tree after one of the paper's steps. Links that the next step removes are amber, as in the paper's figures.
pub fn stage_lines(axis: &MedialAxis, step: Step, kept: Rgb) -> Shared {
    const DOOMED: Rgb = [236, 160, 40];
    const MOST_LINKS: usize = 3_000_000;
    let vertex = |point: DVec3, [red, green, blue]: Rgb| Vertex {
        position: point.as_vec3().to_array(),
        key: -1.0,
        colour: [red, green, blue, 255],
        ..Vertex::default()
    };
    let links = axis.links_after(step).into_iter().take(MOST_LINKS);
    let vertices: Vec<Vertex> = links
        .flat_map(|link| link.ends.map(|end| vertex(end, if link.stays { kept } else { DOOMED })))
        .collect();
    Geometry {
        indices: (0..vertices.len() as u32).collect(),
        vertices,
        is_lines: true,
    }
    .into()
}
