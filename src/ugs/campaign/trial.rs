//! [`SeedRun`]: flies one seed, and lists each [`Failure`] that the true positions show.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use geo::BooleanOps;
use serde::Serialize;
use ugs_base::error::{Error, Result};
use ugs_flight::control::{EventKind, Site};
use ugs_judge::contamination::Verdict;

use super::going_on::SecondFlight;
use super::near_miss::NearMiss;
use super::safety::SafetyMonitor;
use super::scenario::Scenario;
use super::true_flood::hiding_m2;
use crate::console;
use crate::record::{Day, EarlierFlights, FlightFolder, Recorder, append_record};
use crate::station::{SimFlight, TICK_US};

const TICK_S: f64 = TICK_US as f64 / 1e6;
/// The true sensor views are sampled at every second tick, to halve the cost of the flood.
const TICKS_PER_SAMPLE: u64 = 2;
/// Once the faults have healed, a flight must end within so many times its plan's duration, and this much more.
const PLANS_TO_END: f64 = 10.0;
const GRACE_S: f64 = 1800.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FailureKind {
    FalseGuarantee,
    Unsafe,
    Endless,
    Crash,
}

#[derive(Debug, Clone, Serialize)]
pub struct Failure {
    pub seed: u64,
    pub kind: FailureKind,
    pub why: String,
}

#[derive(Debug, Clone, Default)]
pub struct SeedRun {
    pub seed: u64,
    /// None unless the flight came to its end.
    pub verdict: Option<Verdict>,
    /// That of the flight which went on from it, if one did.
    pub second_verdict: Option<Verdict>,
    /// Why nothing was armed, or why the fleet turned home early.
    pub why: Option<String>,
    pub was_refused: bool,
    /// Whether all the searched ground was in view at some time.
    pub was_all_seen: bool,
    pub faults: Vec<&'static str>,
    pub holds: usize,
    pub breaks: usize,
    pub flown_s: f64,
    /// The closest of the flight's near misses.
    pub near_miss: Option<NearMiss>,
    pub needed_a_pilot: bool,
    pub failures: Vec<Failure>,
}

/// What a seed's flights so far have recorded.
#[derive(Default)]
struct SearchSoFar {
    /// The sensors that truly worked and flew, at each sample.
    moments: Vec<Vec<ugs_sim::SensorView>>,
    /// The telemetry log, if a second flight may need it.
    records: Option<Vec<u8>>,
}

/// With `out`, the flight's folder is kept there. Only its disk can cause an error.
pub fn fly(seed: u64, out: Option<&Path>) -> Result<SeedRun> {
    fly_as_drawn(seed, Scenario::draw, out)
}

fn fly_as_drawn(seed: u64, draw: fn(u64) -> Result<Scenario>, out: Option<&Path>) -> Result<SeedRun> {
    let mut trial = SeedRun { seed, ..SeedRun::default() };
    match catch_unwind(AssertUnwindSafe(|| trial.run(draw(seed)?, out))) {
        Ok(Ok(())) => {}
        Ok(Err(Error::Refused(why) | Error::TooFewDrones(why, _))) => {
            (trial.was_refused, trial.why) = (true, why.lines().next().map(str::to_owned))
        }
        Ok(Err(error)) if out.is_some() => return Err(error),
        Ok(Err(error)) => trial.fail(FailureKind::Crash, error.to_string()),
        Err(_) => trial.fail(FailureKind::Crash, "the program panicked".into()),
    }
    Ok(trial)
}

impl SeedRun {
    fn run(&mut self, scenario: Scenario, out: Option<&Path>) -> Result<()> {
        self.faults = scenario.faults.iter().map(|fault| fault.kind.name()).collect();
        let mut site = Site::new(scenario.mission.clone(), Arc::new(scenario.environment.clone()))?;
        let drones = scenario.drones(site.planner.team());
        Arc::get_mut(&mut site).expect("nobody shares the site yet").mission.fleet.drones =
            Some((1..=drones as u8).collect());
        let mut recorder = out.map(|dir| Recorder::create(dir, &site.mission, &site.environment, true)).transpose()?;
        if let Some(recorder) = &mut recorder {
            recorder.put("mission.yaml", scenario.mission_file(drones).into_bytes());
            recorder.put("faults.yaml", scenario.faults_file().into_bytes());
        }
        let options = ugs_sim::Options {
            seed: self.seed,
            faults: scenario.faults,
            payload: scenario.payload,
            truth_log: out.is_some(),
            ..Default::default()
        };
        let second = SecondFlight::draw(self.seed, &site.mission, &site.environment);
        let mut so_far = SearchSoFar { records: second.as_ref().map(|_| Vec::new()), ..SearchSoFar::default() };
        let mut flight = SimFlight::new(site.clone(), options)?;
        self.fly_and_keep(&site, &mut flight, recorder.zip(out), &mut so_far)?;
        let is_unfinished = self.verdict.is_some_and(|verdict| !verdict.is_clear()) && self.failures.is_empty();
        match second.filter(|_| is_unfinished).map(|second| self.go_on(second, (&site, &flight), out, so_far)) {
            // The new pads may not suit, or an aborted flight may have left nothing.
            None | Some(Err(Error::Refused(_) | Error::TooFewDrones(..))) => Ok(()),
            Some(flown) => flown,
        }
    }

    /// Flies what the first flight has left. Its guarantee is checked on the true positions of both.
    fn go_on(
        &mut self,
        second: SecondFlight,
        (site, first): (&Site, &SimFlight),
        out: Option<&Path>,
        mut so_far: SearchSoFar,
    ) -> Result<()> {
        let station = &first.flight.station;
        let folder = FlightFolder {
            dir: out.map(Path::to_owned).unwrap_or_default(),
            mission: station.site.mission.clone(),
            environment: (*site.environment).clone(),
            plan: station.plan().map(|plan| (**plan).clone()),
            simulated: true,
            earlier_flights: 0,
        };
        let day = Day::in_memory(folder, so_far.records.take().unwrap_or_default(), first.events().to_vec());
        let earlier = Arc::new(EarlierFlights::new(day)?);
        let site = Site::new(site.mission.clone(), Arc::new(second.environment))?;
        let out = out.map(|dir| dir.join("second"));
        let mut recorder =
            out.as_ref().map(|dir| Recorder::create(dir, &site.mission, &site.environment, true)).transpose()?;
        recorder
            .as_mut()
            .zip(out.as_ref())
            .map(|(it, dir)| it.keep_earlier(dir, &earlier, &site.mission))
            .transpose()?;
        let options = ugs_sim::Options {
            seed: !self.seed,
            start_us: station.t_us() + (1e6 * second.pause_s) as u64,
            faults: second.faults,
            truth_log: out.is_some(),
            ..Default::default()
        };
        let unwatched = (second.pause_s / (TICKS_PER_SAMPLE as f64 * TICK_S)).round() as usize;
        so_far.moments.extend(std::iter::repeat_n(Vec::new(), unwatched));
        let mut flight = SimFlight::after(Some(earlier), site.clone(), options)?;
        let mut run = Self { seed: self.seed, ..Self::default() };
        run.fly_and_keep(&site, &mut flight, recorder.zip(out.as_deref()), &mut so_far)?;
        (self.second_verdict, self.flown_s) = (run.verdict, self.flown_s + run.flown_s);
        run.failures.into_iter().for_each(|it| self.fail(it.kind, format!("in the second flight, {}", it.why)));
        Ok(())
    }

    fn fly_and_keep(
        &mut self,
        site: &Site,
        flight: &mut SimFlight,
        mut kept: Option<(Recorder, &Path)>,
        so_far: &mut SearchSoFar,
    ) -> Result<()> {
        let flown = self.watch(site, flight, kept.as_mut().map(|(recorder, _)| recorder), so_far);

        let Some((mut recorder, dir)) = kept else { return flown };
        recorder.mission(&flight.flight.station.site.mission);
        flight.events().iter().for_each(|event| recorder.event(event));
        flight.flight.station.plan().into_iter().for_each(|plan| recorder.plan(plan));
        recorder.finish()?;
        flight.flight.station.supervisor().map(|it| console::write_report(dir, it.field().clone())).transpose()?;
        flown
    }

    fn watch(
        &mut self,
        site: &Site,
        flight: &mut SimFlight,
        mut recorder: Option<&mut Recorder>,
        so_far: &mut SearchSoFar,
    ) -> Result<()> {
        let (mut safety, SearchSoFar { moments, records }, mut healed_s) = (None, so_far, 0.0);
        for tick in 1.. {
            let goes_on = flight.tick()?;
            self.flown_s = tick as f64 * TICK_S;
            for traffic in flight.flight.take_traffic() {
                recorder.iter_mut().for_each(|recorder| recorder.traffic(&traffic));
                records.iter_mut().for_each(|records| append_record(records, &traffic));
            }
            if let Some(recorder) = &mut recorder {
                flight.flight.take_truth().iter().for_each(|traffic| recorder.truth(traffic));
                recorder.flush();
            }
            // There is a fence from the launch on.
            if !flight.fence().is_empty() {
                let new = || SafetyMonitor::new(&site.mission, &site.environment, flight.fence());
                safety.get_or_insert_with(new).watch(self.flown_s, flight.sim().drones());
            }
            if tick % TICKS_PER_SAMPLE == 0 {
                moments.push(flight.sim().sensor_views().collect());
            }
            if !goes_on {
                self.conclude(site, flight, moments);
                break;
            }
            healed_s = if flight.sim().faults_healed() { healed_s + TICK_S } else { 0.0 };
            let planned_s = flight.flight.station.plan().map_or(0.0, |plan| plan.summary.duration_s);
            if healed_s > PLANS_TO_END * planned_s + GRACE_S {
                let why =
                    flight.status().hold.map(|hold| format!("; it holds because {}", hold.why)).unwrap_or_default();
                self.fail(
                    FailureKind::Endless,
                    format!("still flying {healed_s:.0} s after the last fault healed{why}"),
                );
                break;
            }
        }
        let watched = safety.iter().flat_map(|safety| &safety.violations);
        if let Some(first) = watched.chain(flight.sim().violations()).next() {
            self.fail(FailureKind::Unsafe, first.clone());
        }
        self.needed_a_pilot = flight.sim().needed_a_pilot();
        self.near_miss = safety.and_then(SafetyMonitor::closest_near_miss).map(|miss| {
            let faults = flight.sim().faults_of(miss.other, miss.at_s);
            let faults = if faults.is_empty() { "no fault".into() } else { faults.join(", ") };
            NearMiss { seed: self.seed, cause: format!("{faults}; {}", miss.cause), ..miss }
        });
        Ok(())
    }

    fn conclude(&mut self, site: &Site, flight: &SimFlight, moments: &[Vec<ugs_sim::SensorView>]) {
        let (Some(outcome), Some(plan)) = (flight.outcome(), flight.flight.station.plan()) else { return };
        (self.verdict, self.holds, self.breaks) = (Some(outcome.verdict), outcome.holds, outcome.breaks);
        self.was_all_seen = flight.flight.station.supervisor().is_some_and(|it| it.judge().unseen().is_empty());
        let is_end = |kind| matches!(kind, EventKind::Return | EventKind::Abort | EventKind::SweepEnd);
        self.why = flight.events().iter().find(|event| is_end(event.event)).map(|event| event.why.clone());
        if let Some(drone) = flight.sim().drones().find(|drone| drone.airborne && drone.under_command) {
            self.fail(FailureKind::Unsafe, format!("the flight ended with drone {} in the air", drone.id));
        }
        if outcome.verdict.is_clear() {
            let (step_s, environment) = (TICKS_PER_SAMPLE as f64 * TICK_S, &site.environment);
            // The word `guaranteed` speaks of all the ground, whatever the plan has searched.
            let ground = match outcome.verdict {
                Verdict::Guaranteed => {
                    environment.outlines().difference(&environment.solids).difference(&environment.built_ground())
                }
                _ => plan.searched.clone(),
            };
            let left_m2 = hiding_m2(&site.mission, environment, &ground, moments, step_s);
            if left_m2 > 0.0 {
                self.fail(FailureKind::FalseGuarantee, format!("someone could be anywhere in {left_m2:.1} m²"));
            }
        }
    }

    fn fail(&mut self, kind: FailureKind, why: String) {
        self.failures.push(Failure { seed: self.seed, kind, why });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A seed's sweep faults alone, with an exact RTK base, so that new kinds of fault do not change its flight.
    fn as_it_failed(seed: u64) -> Result<Scenario> {
        let mut scenario = Scenario::with_sweep_faults(seed)?;
        scenario.mission.fleet.rtk_base_error_m = Some(0.0);
        Ok(scenario)
    }

    #[test]
    fn a_drone_is_not_sent_on_a_return_that_rounds_a_zone_inside_the_clearance() {
        let run = fly_as_drawn(154, Scenario::on_bare_ground, None).unwrap();
        assert!(run.faults.contains(&"gauge-loss") && run.failures.is_empty() && run.verdict.is_some(), "{run:?}");
    }

    #[test]
    fn drones_make_way_for_one_that_drifts_without_a_fix_and_though_their_own_camera_is_in_trouble() {
        for seed in [319, 407] {
            // Whether an order to make way arrives in time would otherwise depend on which frames are lost.
            let on_good_links = |seed| {
                let mut scenario = Scenario::on_bare_ground(seed)?;
                scenario.faults.retain(|fault| !matches!(fault.kind, ugs_sim::FaultKind::PacketLoss { .. }));
                Ok(scenario)
            };
            let run = fly_as_drawn(seed, on_good_links, None).unwrap();
            assert!(run.failures.is_empty() && run.near_miss.is_none(), "{run:?}");
        }
    }

    #[test]
    fn rare_meetings_of_faults_end_safely() {
        for (seeds, failure) in [
            (&[2190][..], "a Return overshot the ceiling"),
            (&[7506], "a Return came down beside a silent drone"),
            (&[3589], "a pilot's Hold was taken for the station's own of five seconds before"),
            (&[4179, 7101], "a drone that was regained near its clearance wandered under it"),
            (&[4512, 7176, 8223, 9193], "a weak battery ran flat"),
            (&[5417], "a drone under another found no way home"),
        ] {
            for &seed in seeds {
                let run = fly_as_drawn(seed, Scenario::with_round_views, None).unwrap();
                assert!(run.failures.is_empty() && run.verdict.is_some(), "{failure}: {run:?}");
            }
        }
    }

    #[test]
    fn a_rehearsal_is_not_refused_for_a_built_in_drones_stock_altitude_fence() {
        assert!(!fly_as_drawn(97, Scenario::on_bare_ground, None).unwrap().was_refused);
    }

    #[test]
    fn flights_that_once_failed_the_campaign_pass() {
        for (seed, failure) in [
            (578, "a drone was led back along a no-fly zone after a gust"),
            (3246, "a drone was blown into a wall indoors"),
            (3496, "a drone was told to land in a no-fly zone"),
            (4832, "a drone found no way home from the rim of a silent drone's airspace"),
            (7617, "a drone that lost RTK was landed in the field"),
            (8051, "a drone that lost RTK was landed in the field"),
            (9037, "a drone that lost RTK was landed in the field"),
        ] {
            let run = fly_as_drawn(seed, as_it_failed, None).unwrap();
            assert!(run.failures.is_empty() && run.verdict.is_some(), "{failure}: {run:?}");
            assert_eq!(run.needed_a_pilot, seed == 3496, "seed {seed}");
        }
    }

    /// A landing in the field with charge for a Return, a crossover that replanned for an hour, a landing beside a pad,
    /// silent drones that ran flat, spares that skimmed the ground, a drone given up as it regained its post, and drones
    /// left hovering just above their critical level or at their separation from another.
    #[test]
    fn flights_that_once_ended_badly_end_well() {
        for seed in [767, 1161, 1207, 1357, 1414, 2159, 2925, 3178, 3198, 6756] {
            let run = fly_as_drawn(seed, as_it_failed, None).unwrap();
            assert!(run.failures.is_empty() && run.verdict.is_some() && !run.needed_a_pilot, "{run:?}");
        }
    }
}
