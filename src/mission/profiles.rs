//! Chooses the [`Profile`] for each autopilot of a mission, from `fleet.profile` or from the built-in ones.

use std::path::Path;

use ugs_base::error::Result;
use ugs_protocol::autopilot::{Autopilot, FlightNeeds};

use super::yaml::Yaml;
use super::{Barometers, Mission, Profile, ProfileNames};

/// Loads the named profiles, or the built-in ones if none is named. It returns the first, with its limits restricted to
/// those of the weakest, and then the others.
pub fn load(names: Option<&ProfileNames>, indoor: bool, source: &Yaml) -> Result<(Profile, Vec<Profile>)> {
    let load = |name: &String| Profile::load(name, source.file.parent().unwrap_or(Path::new("")));
    let mut profiles: Vec<Profile> = match names {
        None => Autopilot::ALL.into_iter().filter_map(|autopilot| Profile::usual(autopilot, indoor)).collect(),
        Some(ProfileNames::One(name)) => vec![load(name)?],
        Some(ProfileNames::Several(names)) => {
            names.iter().take(Autopilot::ALL.len() + 1).map(load).collect::<Result<_>>()?
        }
    };
    let refuse =
        |cause: &str| source.error("fleet.profile", cause, "Name one profile for each autopilot of the fleet.");
    let mut autopilots: Vec<_> = profiles.iter().map(|profile| profile.autopilot).collect();
    autopilots.sort_unstable();
    if let Some([twice, _]) = autopilots.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(refuse(&format!("two of these profiles are for {twice}")));
    }
    if profiles.is_empty() {
        return Err(refuse("the list is empty"));
    }
    let mut first = profiles.remove(0);
    for other in &profiles {
        if (other.indoor, other.staggered_return) != (first.indoor, first.staggered_return) {
            return Err(refuse("these profiles differ in `indoor` or `staggered_return`"));
        }
        first.restrict_to(other);
    }
    Ok((first, profiles))
}

impl Mission {
    /// None if drones with that autopilot cannot fly this mission.
    pub fn profile_of(&self, autopilot: Autopilot) -> Option<&Profile> {
        self.profiles().find(|profile| profile.autopilot == autopilot)
    }

    /// What this mission asks of each drone's parameters. `has_zones` tells whether its map has no-fly zones or a
    /// keep-in fence.
    pub fn flight_needs(&self, has_zones: bool) -> FlightNeeds {
        let limits = self.profile.limits;
        FlightNeeds {
            speed_mps: self.flight.speed_mps.max(self.flight.transit_mps()).min(limits.speed_mps),
            climb_mps: limits.climb_mps,
            descent_mps: limits.descent_mps,
            endurance_s: self.fleet.endurance_min.map(|minutes| 60.0 * minutes),
            may_return: self.profile.staggered_return,
            zone_clearance_m: has_zones.then_some(self.flight.clearance_m),
        }
    }

    pub fn profiles(&self) -> impl Iterator<Item = &Profile> {
        std::iter::once(&self.profile).chain(&self.other_profiles)
    }

    /// The profile of the `index`th built-in drone. The drones take the autopilots of `simulation.autopilots` in turn,
    /// or else the named profiles.
    pub fn simulated_profile(&self, index: usize) -> &Profile {
        let mut profiles: Vec<_> =
            self.simulation.autopilots.iter().filter_map(|&each| self.profile_of(each)).collect();
        if profiles.is_empty() && self.fleet.profile.is_some() {
            profiles.extend(self.profiles());
        }
        profiles.into_iter().cycle().nth(index).unwrap_or(&self.profile)
    }

    /// For the autopilots that the mission names, with the parameters of their profiles.
    pub(super) fn expected_barometers(&self) -> Barometers {
        let is_barometric = |profile: &Profile| {
            let parameter =
                |name: &str| Some(profile.parameters.iter().find(|rule| rule.name == name)?.value().number());
            !profile.indoor && profile.autopilot.has_barometric_height(parameter)
        };
        let kinds = self.simulation.autopilots.len().max(Autopilot::ALL.len());
        Barometers::of((0..kinds).map(|index| is_barometric(self.simulated_profile(index))))
    }

    pub(super) fn check_simulated_autopilots(&self) -> Result<()> {
        self.simulation.autopilots.iter().find(|&&each| self.profile_of(each).is_none()).map_or(Ok(()), |lacking| {
            let cause = format!("the mission has no profile for {lacking}");
            Err(self.source.error("simulation.autopilots", cause, "Name one in `fleet.profile`."))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(fleet: &str, folder: &Path) -> Result<Mission> {
        let yaml = format!("area: {{outline: field.kml}}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30}}\n{fleet}");
        Mission::parse(Yaml::new(&folder.join("mission.yaml"), &yaml))
    }

    #[test]
    fn each_autopilot_gets_its_own_profile_unless_one_is_named() {
        let names = |fleet| {
            let mission = parse(fleet, Path::new("")).unwrap();
            Autopilot::ALL.map(|autopilot| mission.profile_of(autopilot).map(|profile| profile.name.clone()))
        };
        assert_eq!(names(""), [Some("px4-multicopter".into()), Some("ardupilot-copter".into())]);
        assert_eq!(names("fleet: {profile: ardupilot-copter}"), [None, Some("ardupilot-copter".into())]);
    }

    #[test]
    fn a_mixed_fleet_is_planned_by_the_limits_of_the_weakest() {
        let folder = tempfile::tempdir().unwrap();
        let weak = Autopilot::ArduPilot.profiles()[0].text.replace("climb_mps: 2", "climb_mps: 1");
        std::fs::write(folder.path().join("weak.yaml"), weak.replace("position_error_m: 0.5", "position_error_m: 1"))
            .unwrap();
        let limits = parse("fleet: {profile: [px4-multicopter, weak.yaml]}", folder.path()).unwrap().profile.limits;
        assert_eq!((limits.climb_mps, limits.position_error_m, limits.speed_mps), (1.0, 1.0, 8.0));
    }

    #[test]
    fn profiles_that_cannot_fly_together_are_refused_by_their_line() {
        for (fleet, words) in [
            ("fleet: {profile: []}", "empty"),
            ("fleet: {profile: [px4-multicopter, px4-multicopter-indoor]}", "two of these profiles are for PX4"),
            ("fleet: {profile: [ardupilot-copter, px4-multicopter-indoor]}", "differ in `indoor`"),
            ("simulation: {autopilots: [ardupilot]}\nfleet: {profile: px4-multicopter}", "no profile for ArduPilot"),
        ] {
            let message = parse(fleet, Path::new("")).unwrap_err().to_string();
            assert!(message.contains(words) && message.contains("line 4"), "{message}");
        }
    }
}
