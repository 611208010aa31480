//! [`Profile`]: a firmware profile. It says how fast a kind of drone can fly ([`ProfileLimits`]), and which parameters
//! it must have ([`Requirement`]). Profiles are YAML files, and the ones in `firmware-profiles/` are built in.

use std::path::Path;

use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};
use ugs_protocol::autopilot::{Autopilot, BuiltInProfile, Release, Rename, Requirement};

use super::yaml::Yaml;

/// Version 2 only adds keys, so a file of version 1 is read as it is.
const FORMAT_VERSION: u32 = 2;
const REMEDY: &str = "Start from a copy of a built-in profile in firmware-profiles/.";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    pub version: u32,
    pub name: String,
    #[serde(default)]
    pub autopilot: Autopilot,
    pub indoor: bool,
    pub firmware: SupportedReleases,
    pub limits: ProfileLimits,
    /// Absent where the position does not come from satellites.
    pub gnss: Option<GnssRequirements>,
    /// The most vertices that the drone's geofence can store.
    pub fence_vertices: usize,
    /// Whether failsafes return, each drone at its own height. Otherwise they land in place.
    pub staggered_return: bool,
    /// The parameters that later releases call something else.
    #[serde(default)]
    pub renamed: Vec<Rename>,
    pub parameters: Vec<Requirement>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SupportedReleases {
    pub oldest: Release,
    pub newest: Release,
    /// Releases that the profile has flown on. Others in the range pass with a warning.
    pub tried: Vec<Release>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProfileLimits {
    pub speed_mps: f64,
    pub acceleration_mps2: f64,
    pub climb_mps: f64,
    pub descent_mps: f64,
    /// How far a true position may be from the reported one.
    pub position_error_m: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GnssRequirements {
    pub satellites: u8,
    /// The worst horizontal accuracy that a receiver may report.
    pub accuracy_m: f64,
}

impl Profile {
    /// A built-in profile by its name, or else a file.
    pub fn load(name_or_path: &str, mission_dir: &Path) -> Result<Self> {
        if let Some(BuiltInProfile { name, text, .. }) = built_in().find(|built_in| built_in.name == name_or_path) {
            return Self::parse(&Yaml::new(Path::new(name), text));
        }
        let file = mission_dir.join(name_or_path);
        if !file.exists() {
            let names: Vec<_> = built_in().map(|built_in| built_in.name).collect();
            let remedy = format!("`fleet.profile` is {} or a file's path.", names.join(", "));
            return Err(Error::input(&file, "there is no such profile", remedy));
        }
        Self::parse(&Yaml::read(&file)?)
    }

    /// The built-in profile of an autopilot for indoor or outdoor flight, if there is one.
    pub fn usual(autopilot: Autopilot, indoor: bool) -> Option<Self> {
        let built_in = autopilot.profiles().iter().find(|built_in| built_in.indoor == indoor)?;
        Some(Self::load(built_in.name, Path::new("")).expect("built-in profiles are tested"))
    }

    /// Takes the stricter value of each limit from the two profiles, so that a mixed fleet can fly one plan.
    pub(super) fn restrict_to(&mut self, other: &Self) {
        let (own, limits) = (self.limits, other.limits);
        self.limits = ProfileLimits {
            speed_mps: own.speed_mps.min(limits.speed_mps),
            acceleration_mps2: own.acceleration_mps2.min(limits.acceleration_mps2),
            climb_mps: own.climb_mps.min(limits.climb_mps),
            descent_mps: own.descent_mps.min(limits.descent_mps),
            position_error_m: own.position_error_m.max(limits.position_error_m),
        };
        self.fence_vertices = self.fence_vertices.min(other.fence_vertices);
    }

    fn parse(source: &Yaml) -> Result<Self> {
        let profile: Self = source.parse(REMEDY)?;
        profile.problem().map_or(Ok(profile), |(key, cause)| Err(source.error(&key, cause, REMEDY)))
    }

    /// The first key with an invalid value, and what is wrong with it.
    fn problem(&self) -> Option<(String, String)> {
        let limits = &self.limits;
        let positive = [
            ("limits.speed_mps", limits.speed_mps),
            ("limits.acceleration_mps2", limits.acceleration_mps2),
            ("limits.climb_mps", limits.climb_mps),
            ("limits.descent_mps", limits.descent_mps),
            ("limits.position_error_m", limits.position_error_m),
            ("gnss.accuracy_m", self.gnss.map_or(1.0, |gnss| gnss.accuracy_m)),
        ];
        if !(1..=FORMAT_VERSION).contains(&self.version) {
            return Some((
                "version".into(),
                format!("{} is unknown; this ugs reads 1 to {FORMAT_VERSION}", self.version),
            ));
        }
        if let Some((key, value)) = positive.iter().find(|(_, value)| !(0.001..=50.0).contains(value)) {
            return Some((key.to_string(), format!("{value} is not between 0.001 and 50")));
        }
        if self.firmware.oldest > self.firmware.newest {
            return Some(("firmware".into(), "`oldest` is later than `newest`".into()));
        }
        if !(4..=1000).contains(&self.fence_vertices) {
            return Some(("fence_vertices".into(), format!("{} is not between 4 and 1000", self.fence_vertices)));
        }
        for (index, rename) in self.renamed.iter().enumerate() {
            let clashes = |other: &Rename| {
                [&other.from, &other.to].iter().any(|&name| [&rename.from, &rename.to].contains(&name))
            };
            let problem =
                if self.renamed[..index].iter().any(clashes) { Some("is renamed twice") } else { rename.problem() };
            if let Some(problem) = problem {
                return Some((format!("renamed.{index}.from"), format!("{} {problem}", rename.from.escape_debug())));
            }
        }
        self.parameters.iter().enumerate().find_map(|(index, rule)| {
            if let Some(Rename { from, to, .. }) = self.renamed.iter().find(|it| it.to == rule.name && it.from != it.to)
            {
                let cause = format!("{to} is the new name of {from}; give that name here, and its unit");
                return Some((format!("parameters.{index}.name"), cause));
            }
            let repeated = self.parameters[..index].iter().any(|earlier| earlier.name == rule.name);
            let problem = if repeated { Some("is listed twice") } else { rule.problem() };
            problem
                .map(|problem| (format!("parameters.{index}.name"), format!("{} {problem}", rule.name.escape_debug())))
        })
    }
}

fn built_in() -> impl Iterator<Item = &'static BuiltInProfile> {
    Autopilot::ALL.into_iter().flat_map(|autopilot| autopilot.profiles())
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_protocol::autopilot::Value;

    fn edited(from: &str, to: &str) -> Result<Profile> {
        let text = Autopilot::Px4.profiles()[0].text;
        assert!(text.contains(from));
        Profile::parse(&Yaml::new(Path::new("mine.yaml"), &text.replacen(from, to, 1)))
    }

    #[test]
    fn built_in_profiles_hold_when_setpoints_stop_and_survive_json() {
        for &BuiltInProfile { name, .. } in Autopilot::Px4.profiles() {
            let profile = Profile::load(name, Path::new("")).unwrap();
            let rule = profile.parameters.iter().find(|rule| rule.name == "COM_OBL_RC_ACT").unwrap();
            assert_eq!((profile.name.as_str(), rule.integer), (name, Some(5)));
            assert_eq!(serde_json::from_str::<Profile>(&serde_json::to_string(&profile).unwrap()).unwrap(), profile);
        }
    }

    #[test]
    fn each_built_in_profile_is_of_its_autopilot_and_asks_nothing_that_preflight_refuses() {
        for autopilot in Autopilot::ALL {
            for built_in in autopilot.profiles() {
                let profile = Profile::usual(autopilot, built_in.indoor).unwrap();
                assert_eq!((profile.autopilot, profile.indoor), (autopilot, built_in.indoor));
                let mut mission = crate::Mission::for_test("{}");
                mission.profile = profile.clone();
                for essential in autopilot.essentials(&|_| None, &mission.flight_needs(true)) {
                    let mut same = profile.parameters.iter().filter(|rule| rule.name == essential.name);
                    assert!(same.all(|rule| essential.accepts(rule.value())), "{}", essential.name);
                }
            }
        }
    }

    #[test]
    fn a_bit_requirement_keeps_the_owners_other_bits() {
        let profile = Profile::usual(Autopilot::Px4, false).unwrap();
        let rule = profile.parameters.iter().find(|rule| rule.name == "COM_RCL_EXCEPT").unwrap();
        assert!(rule.accepts(Value::Integer(7)) && !rule.accepts(Value::Integer(2)));
        assert!(!rule.accepts(Value::Real(6.0)));
        assert_eq!(rule.correction(Value::Integer(1)), Value::Integer(7));
    }

    #[test]
    fn a_flawed_profile_names_file_and_key() {
        for (from, to, named) in [
            ("climb_mps: 2", "climb_mps: .nan", "limits.climb_mps"),
            ("climb_mps", "clim_mps", "clim_mps"),
            ("version: 1", "version: 3", "version"),
            ("parameters:\n", "renamed: [{from: RTL_TYPE, to: RTL_KIND, scale: 0}]\nparameters:\n", "`scale`"),
            ("parameters:\n", "renamed: [{from: A, to: B}, {from: A, to: C}]\nparameters:\n", "renamed twice"),
            ("real: 3", "real: 30", "COM_OF_LOSS_T"),
            ("    integer: 5\n", "", "COM_OBL_RC_ACT"),
            ("name: GF_ACTION", "name: RTL_TYPE", "twice"),
            ("\"1.15\"", "new", "release"),
        ] {
            let message = edited(from, to).unwrap_err().to_string();
            assert!(message.contains("mine.yaml") && message.contains(named), "{message}");
        }
    }
}
