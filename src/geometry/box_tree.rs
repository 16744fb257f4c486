//! A hierarchy of boxes in fours and in single precision, so that one vector instruction tests four of them.
//!
//! Each query widens the boxes by more than all its rounding, so none is ever missed.

use std::ops::Range;

use glam::{DVec3, Vec3, Vec4};

use super::{Bounds, Plane, Ray};

/// Of the largest coordinate involved; about sixteen roundings.
const SLACK: f64 = 1e-6;

/// A node of a binary hierarchy.
pub(super) struct Node {
    pub bounds: Bounds,
    pub slots: Range<u32>,
    /// The first child follows its parent; a leaf has 0 here.
    pub second_child: u32,
}

#[derive(Clone, Copy)]
enum Child {
    Four(u32),
    /// Its place among the binary nodes.
    Leaf(u32),
}

/// Along each axis, from the tree's centre.
pub(super) struct Four {
    min: [Vec4; 3],
    max: [Vec4; 3],
    children: [Child; 4],
    /// A bit for each child that there is.
    present: u32,
}

pub(super) struct BoxTree {
    fours: Vec<Four>,
    bounds: Bounds,
}

impl BoxTree {
    pub fn of(nodes: &[Node]) -> Self {
        let mut tree = Self {
            fours: Vec::with_capacity(nodes.len() / 4),
            bounds: nodes[0].bounds,
        };
        tree.add(nodes, 0);
        tree
    }

    /// Opens the largest of the boxes until there are four. Children come before their parent.
    fn add(&mut self, nodes: &[Node], top: usize) -> u32 {
        let (mut members, mut count) = ([top; 4], 1);
        while count < 4 {
            let inner = (0..count).filter(|&lane| nodes[members[lane]].second_child != 0);
            let Some(lane) = inner.max_by_key(|&lane| nodes[members[lane]].slots.len()) else {
                break;
            };
            (members[lane], members[count]) = (members[lane] + 1, nodes[members[lane]].second_child as usize);
            count += 1;
        }
        let mut four = Four {
            min: [Vec4::ZERO; 3],
            max: [Vec4::ZERO; 3],
            children: [Child::Leaf(0); 4],
            present: (1 << count) - 1,
        };
        for (lane, &member) in members[..count].iter().enumerate() {
            let Node { bounds, second_child, .. } = nodes[member];
            let (min, max) = (bounds.min - self.bounds.centre(), bounds.max - self.bounds.centre());
            for axis in 0..3 {
                (four.min[axis][lane], four.max[axis][lane]) = (min[axis] as f32, max[axis] as f32);
            }
            four.children[lane] = if second_child == 0 {
                Child::Leaf(member as u32)
            } else {
                Child::Four(self.add(nodes, member))
            };
        }
        self.fours.push(four);
        self.fours.len() as u32 - 1
    }

    /// The point as the low sides and as the high sides of the boxes are compared with it.
    fn widened(&self, point: DVec3) -> [Vec3; 2] {
        let offset = point - self.bounds.centre();
        let slack = SLACK * (offset.abs().max_element() + self.bounds.size().max_element());
        [(offset + slack).as_vec3(), (offset - slack).as_vec3()]
    }

    /// No more than the squared distance to each box.
    pub fn distances_squared(&self, point: DVec3) -> impl Fn(&Four) -> Vec4 + use<> {
        let [low, high] = self.widened(point);
        move |four| {
            let gap = |axis: usize| {
                (four.min[axis] - low[axis])
                    .max(high[axis] - four.max[axis])
                    .max(Vec4::ZERO)
            };
            let (x, y, z) = (gap(0), gap(1), gap(2));
            x * x + y * y + z * z
        }
    }

    /// The same from a plane's origin, but infinite for a box that the plane misses.
    pub fn distances_squared_in(&self, plane: Plane) -> impl Fn(&Four) -> Vec4 + use<> {
        let ([low, high], normal) = (self.widened(plane.origin), plane.normal.as_vec3());
        let distances_squared = self.distances_squared(plane.origin);
        move |four| {
            let (mut lowest, mut highest) = (Vec4::ZERO, Vec4::ZERO);
            for axis in 0..3 {
                let (a, b) =
                    ((four.min[axis] - low[axis]) * normal[axis], (four.max[axis] - high[axis]) * normal[axis]);
                (lowest, highest) = (lowest + a.min(b), highest + a.max(b));
            }
            let is_met = lowest.cmple(Vec4::ZERO) & highest.cmpge(Vec4::ZERO);
            Vec4::select(is_met, distances_squared(four), Vec4::INFINITY)
        }
    }

    /// No more than how far along the ray each box is entered; infinite if it is missed.
    pub fn entries(&self, ray: &Ray) -> impl Fn(&Four) -> Vec4 + use<> {
        let [low, high] = self.widened(ray.origin);
        // Finite, since zero times infinity is no number.
        let inverse = ray
            .direction
            .recip()
            .clamp(DVec3::splat(-1e30), DVec3::splat(1e30))
            .as_vec3();
        move |four| {
            let (mut enter, mut leave) = (Vec4::ZERO, Vec4::INFINITY);
            for axis in 0..3 {
                let (a, b) =
                    ((four.min[axis] - low[axis]) * inverse[axis], (four.max[axis] - high[axis]) * inverse[axis]);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            }
            Vec4::select(enter.cmple(leave), enter, Vec4::INFINITY)
        }
    }

    /// Branch and bound, nearest first. `visit` gets a leaf, and returns the best value so far.
    pub fn search(&self, limit: f64, least: &impl Fn(&Four) -> Vec4, visit: &mut impl FnMut(usize) -> f64) {
        self.search_in(self.fours.len() - 1, &mut (limit as f32).next_up(), least, visit);
    }

    fn search_in(
        &self,
        index: usize,
        best: &mut f32,
        least: &impl Fn(&Four) -> Vec4,
        visit: &mut impl FnMut(usize) -> f64,
    ) {
        let four = &self.fours[index];
        let bounds = least(four);
        let mut open = four.present & bounds.cmplt(Vec4::splat(*best)).bitmask();
        while open != 0 {
            let (mut lane, mut others) = (open.trailing_zeros() as usize, open & (open - 1));
            while others != 0 {
                let other = others.trailing_zeros() as usize;
                lane = if bounds[other & 3] < bounds[lane & 3] { other } else { lane };
                others &= others - 1;
            }
            match four.children[lane & 3] {
                Child::Four(child) => self.search_in(child as usize, best, least, visit),
                Child::Leaf(leaf) => *best = (visit(leaf as usize) as f32).next_up(),
            }
            open &= !(1 << lane) & bounds.cmplt(Vec4::splat(*best)).bitmask();
        }
    }
}
