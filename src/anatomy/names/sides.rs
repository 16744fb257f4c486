//! The side branches of each trunk, the vessels of the inferior wall, and with them the dominance.

use super::Dominance;
use super::chart::{APICAL, Chart};
use super::register::Register;
use super::trunks::Trunks;
use crate::geometry::median;

/// The inferior groove on the bull's-eye, and how far from it a descending artery may run.
const INFERIOR_GROOVE_DEGREES: f64 = 255.0;
const GROOVE_SPREAD_DEGREES: f64 = 60.0;
/// A vessel further than this from the left ventricle runs on the right one, or on an atrium.
const ON_WALL_MM: f64 = 12.0;
const LEAST_PDA_DESCENT_MM: f64 = 8.0;
const SURE_PDA_DESCENT_MM: f64 = 16.0;
const SHORTEST_NAMED_MM: f64 = 9.0;
const SHORTEST_SEPTAL_MM: f64 = 5.0;
const SHORTEST_RAMUS_MM: f64 = 20.0;
/// A branch that leaves this close to the left main's division is a third child of it.
const TRIFURCATION_MM: f64 = 3.5;
/// Past the crux a trunk keeps its name if it stays in the groove for this long.
const BEYOND_CRUX_MM: f64 = 20.0;
/// A marginal of the LCx that lies beyond this angle is on the inferior wall.
const POSTEROLATERAL_DEGREES: f64 = -70.0;

struct Descending {
    /// From the tree's groove vessel to its tip.
    path: Vec<usize>,
    descent_mm: f64,
}

struct Namer<'a, 'b> {
    chart: &'a Chart<'b>,
    register: &'a mut Register<'b>,
}

pub fn name_all<'b>(chart: &Chart<'b>, mut trunks: Trunks, register: &mut Register<'b>) -> Option<Dominance> {
    let mut namer = Namer { chart, register };
    namer.ramus(&mut trunks);
    let trunks = &trunks;
    let right = namer.descending(&trunks.rca, INFERIOR_GROOVE_DEGREES);
    let left = namer.descending(&trunks.lcx, INFERIOR_GROOVE_DEGREES - 360.0);
    let descent = |pda: &Option<Descending>| pda.as_ref().map_or(0.0, |pda| pda.descent_mm);
    let (right_mm, left_mm) = (descent(&right), descent(&left));
    // Beside a much longer one from the other side, a short one is a posterolateral or a right-ventricular branch.
    let (right, left) = (right.filter(|_| right_mm > 0.5 * left_mm), left.filter(|_| left_mm > 0.5 * right_mm));
    let dominance = match (&right, &left) {
        (Some(_), Some(_)) => Some(Dominance::Balanced),
        (Some(_), None) => Some(Dominance::Right),
        (None, Some(_)) => Some(Dominance::Left),
        (None, None) => namer.nearer_the_crux(trunks),
    };

    if !trunks.lm.is_empty() {
        namer.register.add("LM", &trunks.lm, namer.length_mm(&trunks.lm) > 30.0);
    }
    if let Some(&tip) = trunks.lad.last() {
        namer.register.add("LAD", &trunks.lad, chart.heights[tip] < 0.5 || trunks.lcx.is_empty());
    }
    let lcx = namer.groove_vessel("LCx", "L", &trunks.lcx, left);
    let rca = namer.groove_vessel("RCA", "R", &trunks.rca, right);
    namer.diagonals_and_septals(&trunks.lad);
    namer.marginals(&lcx);
    namer.right_branches(&rca);
    dominance
}

impl Namer<'_, '_> {
    fn length_mm(&self, path: &[usize]) -> f64 {
        path.iter().map(|&node| self.chart.tree.link_mm(node)).sum()
    }

    fn descent_mm(&self, path: &[usize]) -> f64 {
        path.iter().map(|&node| self.chart.descent_mm(node)).sum()
    }

    fn degrees(&self, path: &[usize]) -> f64 {
        let chart = self.chart;
        median(path.iter().filter(|&&node| chart.heights[node] < APICAL).map(|&node| chart.degrees[node]))
            .unwrap_or(chart.degrees[path[0]])
    }

    fn lift_mm(&self, path: &[usize]) -> f64 {
        median(path.iter().step_by(8).map(|&node| self.chart.lift_mm(node))).unwrap_or(0.0)
    }

    /// The path from a groove vessel that goes furthest down the inferior groove.
    fn descending(&self, trunk: &[usize], groove_degrees: f64) -> Option<Descending> {
        let chart = self.chart;
        let gain = |node: usize| {
            let nearness = 1.0 - ((chart.degrees[node] - groove_degrees) / GROOVE_SPREAD_DEGREES).powi(2);
            let is_there = nearness > 0.0 && chart.heights[node] < APICAL && chart.lift_mm(node) < ON_WALL_MM;
            if is_there { nearness * chart.descent_mm(node) } else { 0.0 }
        };
        let (path, descent_mm) = chart.best_path(*trunk.first()?, gain, |_| true)?;
        (descent_mm > LEAST_PDA_DESCENT_MM).then_some(Descending { path, descent_mm })
    }

    /// With no descending artery in the mesh, dominance goes to a trunk that reaches the crux when the other does not.
    fn nearer_the_crux(&self, trunks: &Trunks) -> Option<Dominance> {
        let angles = |path: &[usize]| {
            path.iter()
                .filter(|&&node| self.chart.heights[node] < APICAL)
                .map(|&node| self.chart.degrees[node])
                .collect::<Vec<_>>()
        };
        let right = angles(&trunks.rca).iter().any(|&degrees| degrees > INFERIOR_GROOVE_DEGREES - 25.0);
        let left = angles(&trunks.lcx).iter().any(|&degrees| degrees < INFERIOR_GROOVE_DEGREES - 360.0 + 15.0);
        (right != left).then_some(if right { Dominance::Right } else { Dominance::Left })
    }

    /// The index at which a path turns from going round the base to going down the ventricle.
    fn turning_point(&self, path: &[usize], sense: f64) -> usize {
        let chart = self.chart;
        let mut total = 0.0;
        let advantage = |&node: &usize| {
            total += sense * chart.turn_degrees(node).to_radians() * chart.axial_distance_mm(node)
                - chart.descent_mm(node).max(0.0);
            total
        };
        let totals: Vec<f64> = path.iter().map(advantage).collect();
        (0..path.len()).max_by(|&a, &b| totals[a].total_cmp(&totals[b])).map_or(0, |last| last + 1)
    }

    /// Names a trunk, its descending artery and its posterolateral end. Returns the part that keeps the trunk's name.
    fn groove_vessel(&mut self, name: &str, side: &str, trunk: &[usize], pda: Option<Descending>) -> Vec<usize> {
        let sense = if side == "R" { 1.0 } else { -1.0 };
        let mut end = trunk.len();
        if let Some(Descending { path, descent_mm }) = pda {
            let mut start = trunk.iter().zip(&path).take_while(|(a, b)| a == b).count();
            let is_chosen =
                |from: usize| trunk[from - 1..].iter().any(|&node| self.register.is_continued_by_choice(node));
            if start == path.len() {
                start = self.turning_point(trunk, sense).clamp(1, trunk.len() - 1);
                end = start;
            } else if !is_chosen(start) {
                // A trunk that stays in the groove keeps its name; one that turns down the wall has divided.
                let rest = &trunk[start..];
                let stays_in_groove =
                    self.length_mm(rest) > BEYOND_CRUX_MM && self.descent_mm(rest) < 0.15 * self.length_mm(rest);
                // A descending artery that leaves early does not end the trunk: that runs on to the crux.
                let crux_degrees = self.degrees(&path[start..]) - 20.0 * sense;
                let at_crux = rest.iter().position(|&node| sense * (self.chart.degrees[node] - crux_degrees) > 0.0);
                let last_fork = at_crux.and_then(|first| {
                    (first..rest.len())
                        .find(|&index| index == 0 || self.chart.tree.children(rest[index - 1]).count() > 1)
                });
                let division =
                    last_fork.filter(|&fork| !stays_in_groove && self.length_mm(&rest[fork..]) >= SHORTEST_NAMED_MM);
                end = division.map_or(trunk.len(), |fork| start + fork);
            }
            let pda = self.register.rerouted(path[start..].to_vec());
            self.register.add(&format!("{side}-PDA"), &pda, descent_mm < SURE_PDA_DESCENT_MM);
            if end < trunk.len() && trunk[end] != path[start] {
                let is_on_left_ventricle = side == "L" || self.degrees(&trunk[end..]) > self.degrees(&pda);
                if is_on_left_ventricle {
                    self.register.add(&format!("{side}-PLB"), &trunk[end..], false)
                } else {
                    end = trunk.len()
                }
            }
        }
        if let Some(&last) = trunk[..end].last() {
            let turn_degrees = sense * (self.chart.degrees[last] - self.chart.degrees[trunk[0]]);
            self.register.add(name, &trunk[..end], turn_degrees < 25.0 && self.length_mm(trunk) < 50.0);
        }
        trunk[..end].to_vec()
    }

    fn side_paths(&self, trunk: &[usize], shortest_mm: f64) -> Vec<Vec<usize>> {
        let paths = self.register.offshoots(trunk).into_iter().map(|first| self.register.onwards(first));
        paths.filter(|path| self.length_mm(path) >= shortest_mm).collect()
    }

    /// A third child of the left main seldom leaves at exactly its division. Where it leaves just after, the left main
    /// is extended that far, so that neither the LAD nor the LCx is credited with its muscle.
    fn ramus(&mut self, trunks: &mut Trunks) {
        let (tree, Some(&fork)) = (self.chart.tree, trunks.lm.last()) else { return };
        let gap_mm = |node: usize| tree.nodes[node].position.distance(tree.nodes[fork].position);
        let starts = [&trunks.lad, &trunks.lcx].map(|trunk| trunk.first().copied());
        // At a sharp angle two axes part only well after the vessels do, but the branch still points back at the division.
        let points_back = |path: &[usize]| {
            let [near, far] = [4, 14].map(|index: usize| tree.nodes[path[index.min(path.len() - 1)]].position);
            (tree.nodes[fork].position - near).reject_from(far - near).length() < tree.nodes[fork].radius_mm
        };
        let is_near = |path: &Vec<usize>| {
            let gap_mm = tree.nodes[path[0]].parent.map_or(f64::INFINITY, gap_mm);
            !starts.contains(&Some(path[0]))
                && (gap_mm < TRIFURCATION_MM || gap_mm < 2.0 * TRIFURCATION_MM && points_back(path))
        };
        let is_between = |path: &Vec<usize>| {
            self.degrees(path) < self.degrees(&trunks.lad) && self.descent_mm(path) > 0.4 * self.length_mm(path)
        };
        let paths = [&trunks.lm, &trunks.lad, &trunks.lcx]
            .into_iter()
            .flat_map(|trunk| self.side_paths(trunk, SHORTEST_RAMUS_MM));
        let best =
            paths.filter(is_near).filter(is_between).max_by(|a, b| self.length_mm(a).total_cmp(&self.length_mm(b)));
        let Some((origin, path)) = best.and_then(|path| Some((tree.nodes[path[0]].parent?, path))) else { return };
        self.register.add("RI", &path, gap_mm(origin) > 0.75 * TRIFURCATION_MM);
        for trunk in [&mut trunks.lad, &mut trunks.lcx] {
            let shared = trunk.iter().position(|&node| node == origin).map_or(0, |last| last + 1);
            trunks.lm.extend(trunk.drain(..shared));
        }
    }

    fn diagonals_and_septals(&mut self, lad: &[usize]) {
        let chart = self.chart;
        for path in self.side_paths(lad, SHORTEST_SEPTAL_MM) {
            // Each node is compared with the LAD at its own height, since the groove spirals.
            let beside = |node: usize| {
                lad.iter().copied().min_by(|&a, &b| {
                    (chart.heights[a] - chart.heights[node])
                        .abs()
                        .total_cmp(&(chart.heights[b] - chart.heights[node]).abs())
                })
            };
            let pairs: Vec<(usize, usize)> =
                path[path.len() / 3..].iter().step_by(4).filter_map(|&node| Some((node, beside(node)?))).collect();
            let sideways = |&(node, level): &(usize, usize)| {
                ((chart.degrees[node] - chart.degrees[level] + 540.0) % 360.0 - 180.0).to_radians()
                    * chart.axial_distance_mm(node)
            };
            let septal_mm = median(pairs.iter().map(sideways)).unwrap_or(0.0);
            let deeper_mm = median(
                pairs.iter().map(|&(node, level)| chart.axial_distance_mm(level) - chart.axial_distance_mm(node)),
            )
            .unwrap_or(0.0);
            let is_apical = chart.heights[path[0]] > 0.95;
            if is_apical {
                continue;
            } else if deeper_mm > 1.0 && septal_mm > -0.7 * deeper_mm
                || septal_mm > 0.0 && chart.has_wall() && self.lift_mm(&path) < 0.5
            {
                self.register.add_numbered("S", false, &path, septal_mm < -2.0);
            } else if septal_mm < 0.0 && self.length_mm(&path) >= SHORTEST_NAMED_MM {
                self.register.add_numbered("D", false, &path, septal_mm > -2.0);
            }
        }
    }

    /// A branch that does not head for the apex goes to the atrium, and keeps a plain name.
    fn heads_down(&self, path: &[usize]) -> bool {
        self.descent_mm(path) > 0.3 * self.length_mm(path)
    }

    fn marginals(&mut self, lcx: &[usize]) {
        for path in self.side_paths(lcx, SHORTEST_NAMED_MM) {
            match (self.heads_down(&path), self.degrees(&path) < POSTEROLATERAL_DEGREES) {
                (true, true) => self.register.add_numbered("L-PLB", true, &path, false),
                (true, false) => self.register.add_numbered("OM", false, &path, false),
                (false, _) => {}
            }
        }
    }

    fn right_branches(&mut self, rca: &[usize]) {
        let total_mm = self.length_mm(rca);
        let mut marginals = Vec::new();
        for path in self.side_paths(rca, SHORTEST_NAMED_MM) {
            let from_mm = self
                .length_mm(&rca[..rca.partition_point(|&node| Some(node) <= self.chart.tree.nodes[path[0]].parent)]);
            if self.heads_down(&path)
                && self.degrees(&path) > INFERIOR_GROOVE_DEGREES
                && self.lift_mm(&path) < ON_WALL_MM
            {
                self.register.add_numbered("R-PLB", true, &path, false);
            } else if self.heads_down(&path)
                && from_mm > 15f64.min(0.3 * total_mm)
                && self.degrees(&path) < INFERIOR_GROOVE_DEGREES - 15.0
            {
                marginals.push((self.length_mm(&path) * (from_mm / 40.0).min(1.0), path));
            }
        }
        marginals.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some((weight, path)) = marginals.first() {
            self.register.add("AM", path, marginals.get(1).is_some_and(|next| next.0 > 0.8 * weight));
        }
    }
}
