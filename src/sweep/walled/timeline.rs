//! A [`SweepTimeline`] simulates what the lines do to clear a graph's nodes in a given order, and estimates when. It is
//! the cost function of the search. Time is counted in metres of flight at full speed.

use ugs_base::geometry::Point;

use super::bends::Bend;
use super::cleared::ClearedSet;
use super::graph::{Graph, NodePort};
use super::mesh::Chord;
use super::order::NodeOrder;
use super::slits::GapWatchTimes;
use crate::timing::{Crew, IdleDrones};

/// A line stops for drones to join or leave only where it has flown, and has still to fly, for this many stops.
const MIN_STINT_STOPS: f64 = 2.0;

/// Lines are numbered in the order in which acts make them.
pub enum LineAction {
    Open {
        chord: Chord,
    },
    Slide {
        line: usize,
        corridor: usize,
        from: usize,
        to: usize,
    },
    /// The moving line stops, and goes on when more drones have joined it.
    Halt,
    /// The line bends to the corner's middle point, and parts there.
    Split {
        line: usize,
        corner: [Point; 3],
    },
    Merge {
        lines: [usize; 2],
        corner: [Point; 3],
    },
    Close {
        line: usize,
    },
}

pub struct SweepTimeline<'a> {
    pub cleared_set: ClearedSet<'a>,
    pub actions: Vec<LineAction>,
    /// When the last line closed.
    pub end_m: f64,
    /// The flights of all lines together.
    pub flown_m: f64,
    pub watch_times: GapWatchTimes,
    graph: &'a Graph,
    releases_early: &'a [bool],
    /// The node that is being cleared.
    node: usize,
    idle: IdleDrones<Box<dyn Fn(Point, Point) -> f64 + 'a>>,
    crews: Vec<Crew>,
    /// The line that waits at each link, and its chord.
    guards: Vec<Option<(usize, usize)>>,
    run: Option<CurrentMove>,
}

/// The move of the line that acted last. It goes on without a stop if that line acts next.
struct CurrentMove {
    line: usize,
    start: Crew,
    /// What the line needs where it has got to.
    need: usize,
    /// The most drones for which it has had room all the way.
    room: usize,
    /// The line straightens as it slides on from a merge.
    bend: Option<Bend>,
}

impl<'a> SweepTimeline<'a> {
    /// The drones start at the node `first`.
    pub fn new(graph: &'a Graph, releases_early: &'a [bool], first: usize, drones: usize) -> Self {
        let [right, left] = graph.door(&graph.nodes[first].ports[0]);
        Self {
            cleared_set: ClearedSet::new(graph),
            actions: Vec::new(),
            end_m: 0.0,
            flown_m: 0.0,
            watch_times: GapWatchTimes::new(&graph.ground),
            graph,
            releases_early,
            node: first,
            idle: IdleDrones::new(
                drones,
                Some(right.midpoint(left)),
                Box::new(|from, to| graph.ground.travel_m(from, to)),
            ),
            crews: Vec::new(),
            guards: vec![None; graph.links.len()],
            run: None,
        }
    }

    pub fn of(graph: &'a Graph, NodeOrder { nodes: order, releases_early, .. }: &'a NodeOrder, drones: usize) -> Self {
        let mut timeline = Self::new(graph, releases_early, order[0], drones);
        (0..order.len()).for_each(|index| timeline.clear(order[index], order.get(index + 1).copied()));
        timeline
    }

    /// About when the lines and drones that `node` needs could set out for it.
    pub fn start_m(&mut self, node: usize) -> f64 {
        let (clearing, node) = (self.cleared_set.clearing(node), &self.graph.nodes[node]);
        let mut start_m = self.idle.arrival_m(clearing.peak.saturating_sub(clearing.before), node.centre, 0.0);
        let mut stop_m = self.graph.ground.time_costs.stop_m;
        for (line, _) in node.ports.iter().filter_map(|port| self.guards[port.link]) {
            start_m = start_m.max(self.crews[line].free_m);
            if self.run.as_ref().is_some_and(|run| run.line == line) {
                stop_m = 0.0;
            }
        }
        start_m + stop_m
    }

    /// `following` is the node that comes next, if that is known.
    pub fn clear(&mut self, node: usize, following: Option<usize>) {
        let (mut entries, mut exits) = (Vec::new(), Vec::new());
        let entry_bits = self.cleared_set.clearing(node).entries;
        for (index, &port) in self.graph.nodes[node].ports.iter().enumerate() {
            if entry_bits >> index & 1 == 1 { entries.push(port) } else { exits.push(port) }
        }
        self.cleared_set.clear(node);
        self.node = node;
        // A line that is moving enters first and one that is needed next leaves last, so that neither stops between.
        let moving = self.run.as_ref().map(|run| run.line);
        entries.sort_by_key(|port| self.guards[port.link].map(|(line, _)| line) != moving);
        exits.sort_by_key(|port| Some(port.neighbour) == following);

        let arrived: Vec<usize> = entries.iter().map(|port| self.enter(port)).collect();
        let leaving = match (&arrived[..], &exits[..]) {
            ([], [exit]) => vec![self.open(exit, exit.door)],
            (&[line], []) => return self.close(line),
            (&[line], [_, _]) => self.split(line, &exits).to_vec(),
            (&[one, other], _) => vec![self.merge([one, other], &entries)],
            _ => arrived,
        };
        leaving.into_iter().zip(&exits).for_each(|(line, port)| self.leave(line, port));
    }

    /// Brings a port's line to the door. Where there is none, two are set back to back, and one of them stays.
    fn enter(&mut self, port: &NodePort) -> usize {
        let near = self.graph.links[port.link].span[port.side];
        let (line, chord) = self.guards[port.link].take().unwrap_or_else(|| {
            self.guards[port.link] = Some((self.open(port, near), near));
            (self.open(port, near), near)
        });
        self.slide(line, port, chord, near);
        self.slide(line, port, near, port.door);
        line
    }

    /// Takes a line from a door to where it waits, or to meet the line that waits there.
    fn leave(&mut self, line: usize, port: &NodePort) {
        let link = &self.graph.links[port.link];
        let (corridor, near) = (&self.graph.corridors[link.corridor], link.span[port.side]);
        self.slide(line, port, port.door, near);
        let Some((guard, far)) = self.guards[port.link].take() else {
            self.guards[port.link] = Some((line, near));
            return;
        };
        let arrival_m = |line: usize, from: usize, to: usize| self.crews[line].free_m + corridor.flight_m(from, to);
        let met_m = |chord: usize| arrival_m(line, near, chord).max(arrival_m(guard, far, chord));
        let meeting = (near.min(far)..=near.max(far)).min_by(|&a, &b| met_m(a).total_cmp(&met_m(b))).unwrap_or(near);
        self.slide(line, port, near, meeting);
        self.slide(guard, port, far, meeting);
        self.halt();
        let met_m = self.crews[line].free_m.max(self.crews[guard].free_m);
        for line in [line, guard] {
            self.crews[line].free_m = met_m;
            self.close(line);
        }
    }

    fn open(&mut self, port: &NodePort, chord: usize) -> usize {
        self.halt();
        let corridor = &self.graph.corridors[self.graph.links[port.link].corridor];
        let nobody = Crew { drones: 0, free_m: 0.0, at: corridor.middle(chord) };
        self.crews.push(self.idle.resize(nobody, corridor.needs[chord]));
        self.actions.push(LineAction::Open { chord: corridor.chords[chord] });
        self.crews.len() - 1
    }

    fn close(&mut self, line: usize) {
        self.halt();
        self.end_m = self.end_m.max(self.idle.resize(self.crews[line], 0).free_m);
        self.actions.push(LineAction::Close { line });
    }

    fn slide(&mut self, line: usize, port: &NodePort, from: usize, to: usize) {
        let index = self.graph.links[port.link].corridor;
        let (corridor, least_m) = (&self.graph.corridors[index], MIN_STINT_STOPS * self.graph.ground.time_costs.stop_m);
        let ahead = |chord: usize| if from < to { chord + 1 } else { chord - 1 };
        let (mut start, mut chord, mut most) = (from, from, corridor.needs[from]);
        while chord != to && corridor.flight_m(chord, to) >= least_m {
            let is_due = chord == start || corridor.flight_m(start, chord) >= least_m;
            let held = most.max(if self.run.is_some() { self.crews[line].drones } else { 0 });
            let may_shed = is_due && self.releases_early[self.node] && corridor.needs[chord] < held;
            let sheds = may_shed && corridor.need(chord, to) < held;
            if sheds || is_due && corridor.needs[ahead(chord)] > most {
                self.stint(line, index, start, chord);
                (start, most) = (chord, corridor.needs[chord]);
            }
            if sheds {
                self.halt();
                self.actions.push(LineAction::Halt);
            }
            chord = ahead(chord);
            most = most.max(corridor.needs[chord]);
        }
        self.stint(line, index, start, to);
    }

    /// Moves a line from chord to chord of a corridor, with the same drones.
    fn stint(&mut self, line: usize, index: usize, from: usize, to: usize) {
        if from == to {
            return;
        }
        let corridor = &self.graph.corridors[index];
        self.fly(line, [corridor.need(from, to), corridor.needs[to]], corridor.flight_m(from, to), corridor.middle(to));
        match self.actions.last_mut() {
            Some(LineAction::Slide { line: last, corridor, to: end, .. })
                if (*last, *corridor, *end) == (line, index, from) =>
            {
                *end = to
            }
            _ => self.actions.push(LineAction::Slide { line, corridor: index, from, to }),
        }
        self.overlap_bend();
        self.squeeze(corridor.narrowest_m(from, to));
        self.watch_times.pass(corridor, [from, to], self.crews[line].free_m, &self.graph.ground);
    }

    /// The moving line passes a narrow, where it stops once if its drones do not all have room.
    fn squeeze(&mut self, narrowest_m: f64) {
        let (Some(run), time_costs) = (&mut self.run, self.graph.ground.time_costs) else { return };
        let (crew, room) = (&mut self.crews[run.line], ((narrowest_m / time_costs.closest_m) as usize).max(1));
        if (room + 1..=run.room).contains(&crew.drones) {
            crew.free_m += time_costs.stop_m;
        }
        run.room = run.room.min(room);
    }

    fn split(&mut self, line: usize, exits: &[NodePort]) -> [usize; 2] {
        let corner @ [start, apex, end] = self.graph.corner(exits);
        let needs = [start, end].map(|point| self.graph.ground.cost.drones(point.distance(apex)));
        let drones = needs[0] + needs[1];
        let (bend, is_moving) = (Bend::new(corner, drones), self.run.as_ref().is_some_and(|run| run.line == line));
        self.fly(line, [drones; 2], bend.left_m, apex);
        if let Some(run) = self.run.as_mut().filter(|_| is_moving) {
            run.bend = Some(bend);
            self.overlap_bend();
        }
        self.halt();
        self.actions.push(LineAction::Split { line, corner });
        let whole = self.crews[line];
        self.crews.extend(needs.iter().zip([start, end]).map(|(&drones, point)| Crew {
            drones,
            at: point.midpoint(apex),
            ..whole
        }));
        [self.crews.len() - 2, self.crews.len() - 1]
    }

    fn merge(&mut self, lines: [usize; 2], entries: &[NodePort]) -> usize {
        self.halt();
        let corner @ [start, apex, end] = self.graph.corner(entries);
        let [one, other] = lines.map(|line| self.crews[line]);
        let (line, drones) = (self.crews.len(), one.drones + other.drones);
        self.crews.push(Crew { drones, free_m: one.free_m.max(other.free_m), at: apex });
        let bend = Bend::new(corner, drones);
        self.fly(line, [drones, self.graph.ground.cost.drones(start.distance(end))], bend.left_m, start.midpoint(end));
        self.run.iter_mut().for_each(|run| run.bend = Some(bend));
        self.actions.push(LineAction::Merge { lines, corner });
        line
    }

    /// Gives back the part of the moving line's bend that its last slide hides.
    fn overlap_bend(&mut self) {
        if let Some(CurrentMove { line, bend: Some(bend), .. }) = &mut self.run
            && let Some(&LineAction::Slide { corridor, from, to, .. }) = self.actions.last()
        {
            let saved_m = bend.hide_in(&self.graph.corridors[corridor], [from, to]);
            self.crews[*line].free_m -= saved_m;
            self.flown_m -= saved_m;
        }
    }

    /// Moves a line that needs `most` drones on the way and `need` at the end.
    fn fly(&mut self, line: usize, [most, need]: [usize; 2], flight_m: f64, to: Point) {
        if self.run.as_ref().is_none_or(|run| run.line != line) {
            self.halt();
        } else if self.run.as_ref().is_some_and(|run| most > run.room) {
            self.halt();
            self.actions.push(LineAction::Halt);
        } else if most > self.crews[line].drones {
            self.reinforce(line, most);
        }
        let mut crew = self.crews[line];
        if self.run.is_none() {
            crew = self.idle.resize(crew, most.max(crew.drones));
        }
        self.run.get_or_insert(CurrentMove { line, start: crew, need, room: usize::MAX, bend: None }).need = need;
        self.crews[line] = Crew { free_m: crew.free_m + flight_m, at: to, ..crew };
        self.flown_m += flight_m;
    }

    /// Drones join a moving line where its run began, or it stops for them: whichever is sooner.
    fn reinforce(&mut self, line: usize, drones: usize) {
        let (Some(run), crew) = (&mut self.run, &mut self.crews[line]) else { return };
        let joining = drones - crew.drones;
        let stop_m = self.graph.ground.time_costs.stop_m;
        let wait_here_m = stop_m.max(self.idle.arrival_m(joining, crew.at, 0.0) - crew.free_m);
        if self.idle.arrival_m(joining, run.start.at, 0.0) - run.start.free_m > wait_here_m + stop_m {
            self.halt();
            self.actions.push(LineAction::Halt);
        } else {
            let start = self.idle.resize(run.start, drones);
            *crew = Crew { drones, free_m: crew.free_m + start.free_m - run.start.free_m, ..*crew };
            run.start = start;
        }
    }

    fn halt(&mut self) {
        if let Some(CurrentMove { line, need, .. }) = self.run.take() {
            let stop_m = self.graph.ground.time_costs.stop_m;
            self.crews[line].free_m += stop_m;
            self.crews[line] = self.idle.resize(self.crews[line], need);
            self.flown_m += stop_m;
        }
    }
}
