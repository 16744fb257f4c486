//! A built-in heart whose geometry is known exactly: a right-dominant one with a stenosis in the proximal LAD.

use coraxis_geometry::{Mesh, isosurface, polyline};
use coraxis_import::{CoordinateFrame, SourceMesh};
use glam::{DAffine3, DMat3, DVec3, IVec3};

use crate::study::{Input, Role, Study};

/// An ellipsoid of revolution about the long axis. The wall cuts it off at the base.
#[derive(Clone, Copy)]
struct Ellipsoid {
    radius_mm: f64,
    half_length_mm: f64,
}

const EPICARDIUM: Ellipsoid = Ellipsoid { radius_mm: 35.0, half_length_mm: 68.0 };
const ENDOCARDIUM: Ellipsoid = Ellipsoid { radius_mm: 25.5, half_length_mm: 61.5 };
/// The distance of both ellipsoids' centres from the base.
const EQUATOR_MM: f64 = 22.0;
/// The cavity is off centre, which makes the septum the thickest part.
const CAVITY_SHIFT_MM: f64 = 1.3;
const RIM_ROUNDING_MM: f64 = 3.0;
const JUNCTION_ROUNDING_MM: f64 = 0.5;

pub const STENOSIS_PERCENT: f64 = 60.0;
pub const STENOSIS_AT_MM: f64 = 11.0;
const STENOSIS_WIDTH_MM: f64 = 2.4;

/// A vessel's name, its first and last radius, and its course. Each point is an angle on the bull's-eye, a latitude
/// (90 at the apex), and a height above the wall. A branch starts at a point of its parent.
type VesselSpec = (&'static str, (f64, f64), &'static [[f64; 3]]);

const VESSEL_SPECS: [VesselSpec; 15] = [
    ("LM", (2.3, 2.15), &[[128.0, -33.0, 0.0], [114.0, -27.0, 3.5], [104.0, -20.0, 4.0]]),
    (
        "LAD",
        (1.9, 0.8),
        &[
            [104.0, -20.0, 4.0],
            [112.0, -11.0, 3.0],
            [117.0, -1.0, 2.4],
            [120.0, 7.0, 2.0],
            [118.0, 17.0, 1.8],
            [122.0, 29.0, 1.6],
            [119.0, 44.0, 1.3],
            [125.0, 62.0, 1.1],
            [128.0, 82.0, 1.0],
        ],
    ),
    (
        "D1",
        (1.2, 0.65),
        &[
            [117.0, -1.0, 2.4],
            [100.0, 6.0, 1.5],
            [80.0, 14.0, 1.2],
            [68.0, 26.0, 1.0],
            [56.0, 38.0, 0.9],
            [53.0, 52.0, 0.8],
        ],
    ),
    (
        "S1",
        (0.9, 0.6),
        &[
            [120.0, 7.0, 2.0],
            [131.0, 11.0, -2.5],
            [150.0, 16.0, -4.0],
            [168.0, 25.0, -4.0],
        ],
    ),
    (
        "D2",
        (1.0, 0.6),
        &[
            [118.0, 17.0, 1.8],
            [103.0, 25.0, 1.2],
            [90.0, 37.0, 1.0],
            [86.0, 50.0, 0.8],
            [78.0, 61.0, 0.7],
        ],
    ),
    (
        "S2",
        (0.8, 0.6),
        &[
            [122.0, 29.0, 1.6],
            [135.0, 33.0, -2.2],
            [156.0, 39.0, -3.5],
            [170.0, 47.0, -3.5],
        ],
    ),
    (
        "LCx",
        (1.7, 0.8),
        &[
            [104.0, -20.0, 4.0],
            [82.0, -17.0, 3.0],
            [55.0, -15.0, 2.2],
            [28.0, -14.0, 1.9],
            [0.0, -13.0, 1.6],
            [-26.0, -11.0, 1.3],
            [-44.0, -3.0, 1.1],
            [-50.0, 12.0, 0.9],
        ],
    ),
    (
        "OM1",
        (1.2, 0.65),
        &[
            [55.0, -15.0, 2.2],
            [40.0, -5.0, 1.5],
            [31.0, 9.0, 1.2],
            [22.0, 23.0, 1.0],
            [20.0, 39.0, 0.9],
            [10.0, 55.0, 0.8],
        ],
    ),
    (
        "OM2",
        (1.05, 0.6),
        &[
            [0.0, -13.0, 1.6],
            [-12.0, -2.0, 1.2],
            [-14.0, 13.0, 1.0],
            [-24.0, 28.0, 0.9],
            [-26.0, 44.0, 0.7],
        ],
    ),
    (
        "RCA",
        (2.0, 1.45),
        &[
            [158.0, -24.0, 7.0],
            [156.0, -14.0, 20.0],
            [166.0, -10.0, 32.0],
            [184.0, -10.0, 37.0],
            [204.0, -11.0, 33.0],
            [222.0, -12.0, 20.0],
            [234.0, -12.0, 8.0],
            [244.0, -11.0, 2.5],
        ],
    ),
    ("Conus", (0.85, 0.6), &[[156.0, -14.0, 20.0], [148.0, -6.0, 21.0], [141.0, 0.0, 18.0]]),
    (
        "AM",
        (1.05, 0.6),
        &[
            [184.0, -10.0, 37.0],
            [190.0, 1.0, 35.0],
            [187.0, 12.0, 29.0],
            [192.0, 24.0, 21.0],
            [189.0, 35.0, 14.0],
        ],
    ),
    (
        "R-PDA",
        (1.25, 0.65),
        &[
            [244.0, -11.0, 2.5],
            [241.0, 2.0, 1.5],
            [243.0, 17.0, 1.2],
            [238.0, 33.0, 1.0],
            [242.0, 50.0, 0.9],
            [238.0, 63.0, 0.8],
        ],
    ),
    (
        "R-PLB",
        (1.2, 0.65),
        &[
            [244.0, -11.0, 2.5],
            [262.0, -8.0, 1.5],
            [275.0, 3.0, 1.2],
            [279.0, 19.0, 1.0],
            [287.0, 35.0, 0.8],
        ],
    ),
    ("D1.1", (0.75, 0.6), &[[80.0, 14.0, 1.2], [63.0, 15.0, 1.0], [48.0, 21.0, 0.8]]),
];

/// A true centreline, with the radius at each of its points.
#[derive(Clone)]
pub struct Centreline {
    pub name: &'static str,
    pub points: Vec<DVec3>,
    pub radii_mm: Vec<f64>,
}

/// The transform to LPS from the heart's frame, in which x is lateral, y is anterior and z runs from base to apex.
pub fn lps_from_heart() -> DAffine3 {
    let apex = DVec3::new(0.58, -0.6, -0.55).normalize();
    let anterior = DVec3::new(0.35, -0.35, 0.87).reject_from(apex).normalize();
    DAffine3::from_mat3_translation(
        DMat3::from_cols(anterior.cross(apex), anterior, apex),
        DVec3::new(10.0, 15.0, 20.0),
    )
}

pub fn centrelines() -> Vec<Centreline> {
    centrelines_from_specs(&VESSEL_SPECS)
}

/// A diagonal that the scan shows and the meshes lack, for a newcomer to draw.
pub fn missed_vessel() -> Vec<Centreline> {
    const ROUTE: [[f64; 3]; 4] = [
        [119.0, 44.0, 1.3],
        [107.0, 52.0, 1.3],
        [103.0, 62.0, 1.2],
        [84.0, 73.0, 1.0],
    ];
    centrelines_from_specs(&[("D3", (0.9, 0.7), &ROUTE)])
}

fn centrelines_from_specs(routes: &[VesselSpec]) -> Vec<Centreline> {
    let place = |[degrees, latitude, lift_mm]: [f64; 3]| {
        let (around, up) = (glam::DVec2::from_angle(degrees.to_radians()), latitude.to_radians());
        (around * (EPICARDIUM.radius_mm + lift_mm) * up.cos())
            .extend(EQUATOR_MM + (EPICARDIUM.half_length_mm + lift_mm) * up.sin())
    };
    let trace = |&(name, (first_mm, last_mm), route): &VesselSpec| {
        let knot = |index: isize| DVec3::from(route[index.clamp(0, route.len() as isize - 1) as usize]);
        let spline = |step: isize| {
            let ([a, b, c, d], t) = ([-1, 0, 1, 2].map(|offset| knot(step / 40 + offset)), (step % 40) as f64 / 40.0);
            b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
        };
        let fine: Vec<DVec3> = (0..=40 * (route.len() as isize - 1))
            .map(|step| place(spline(step).to_array()))
            .collect();
        let mut points = polyline::resample(&fine, 0.75);
        points
            .iter_mut()
            .for_each(|point| *point = lps_from_heart().transform_point3(*point));
        let length_mm = polyline::length(&points);
        let radius_mm = |along_mm: f64| {
            let narrowing =
                STENOSIS_PERCENT / 100.0 * (-((along_mm - STENOSIS_AT_MM) / STENOSIS_WIDTH_MM).powi(2) / 2.0).exp();
            (first_mm + (last_mm - first_mm) * along_mm / length_mm) * if name == "LAD" { 1.0 - narrowing } else { 1.0 }
        };
        Centreline {
            name,
            radii_mm: polyline::arc_lengths(&points).into_iter().map(radius_mm).collect(),
            points,
        }
    };
    routes.iter().map(trace).collect()
}

/// The surface around some centrelines, by marching cubes on the grid points near them.
pub fn tubes(lines: &[Centreline], step_mm: f64) -> Mesh {
    let lines: Vec<_> = lines
        .iter()
        .map(|line| (&line.points[..], &line.radii_mm[..]))
        .collect();
    coraxis_geometry::tubes(&lines, step_mm, |known, depth| smooth_max(known, depth, JUNCTION_ROUNDING_MM))
}

fn smooth_max(a: f64, b: f64, width: f64) -> f64 {
    a.max(b) + (width - (a - b).abs()).max(0.0).powi(2) / (4.0 * width)
}

/// About how far a point is outside the ellipsoid with these half axes around the origin.
pub(super) fn distance_outside_ellipsoid(point: DVec3, axes_mm: DVec3) -> f64 {
    let scaled = point / axes_mm;
    (scaled.length() - 1.0) * scaled.length() / (scaled / axes_mm).length().max(1e-9)
}

fn distance_outside(point: DVec3, Ellipsoid { radius_mm, half_length_mm }: Ellipsoid) -> f64 {
    distance_outside_ellipsoid(point - DVec3::Z * EQUATOR_MM, DVec3::new(radius_mm, radius_mm, half_length_mm))
}

/// About how far a point is outside the epicardium. This and the next two functions take points in the heart's frame.
pub fn distance_outside_epicardium(point: DVec3) -> f64 {
    distance_outside(point, EPICARDIUM)
}

pub(super) fn distance_outside_endocardium(point: DVec3) -> f64 {
    distance_outside(point - DVec3::X * CAVITY_SHIFT_MM, ENDOCARDIUM)
}

/// About how deep a point is in the wall; negative outside it.
pub fn depth_in_wall(point: DVec3) -> f64 {
    -smooth_max(
        distance_outside_epicardium(point).max(-distance_outside_endocardium(point)),
        -point.z,
        RIM_ROUNDING_MM,
    )
}

pub fn wall(step_mm: f64) -> Mesh {
    let (reach, height) = (
        (EPICARDIUM.radius_mm / step_mm) as i32 + 2,
        ((EQUATOR_MM + EPICARDIUM.half_length_mm) / step_mm) as i32 + 2,
    );
    let place = |index: DVec3| (index + DVec3::new(0.21, 0.37, 0.5)) * step_mm;
    let mut mesh = isosurface(IVec3::new(-reach, -reach, -2), IVec3::new(reach, reach, height), |index| {
        depth_in_wall(place(index.as_dvec3()))
    });
    mesh.transform(|index| lps_from_heart().transform_point3(place(index)));
    mesh
}

pub fn input(name: &str, mut mesh: Mesh, role: Role) -> Input {
    // Rounding to single precision, as a mesh file does, halves the size of a saved study.
    mesh.transform(|point| point.as_vec3().as_dvec3());
    let source = SourceMesh {
        triangles_read: mesh.triangles.len(),
        mesh,
        format: "generated".into(),
        frame: Some(CoordinateFrame::Lps),
        ..SourceMesh::default()
    };
    Input::new(name, source, Some(role))
}

/// The grid steps of the arteries and of the wall decide how many triangles each has.
pub fn study_at(artery_step_mm: f64, wall_step_mm: f64) -> Study {
    let (arteries, wall) = rayon::join(|| tubes(&centrelines(), artery_step_mm), || wall(wall_step_mm));
    let inputs = [
        input("Demo arteries", arteries, Role::Arteries),
        input("Demo myocardium", wall, Role::Myocardium),
    ];
    Study { label: "Demo heart".into(), ..Study::of(inputs) }
}

pub fn study() -> Study {
    study_at(0.5, 1.3)
}
