//! Which [`Sensor`] each drone of a mission has, and the checks of them.

use ugs_base::error::Result;

use crate::{Mission, Sensor};

impl Mission {
    /// As the mission states it. The judge goes by this, and by what the drone reports.
    pub fn sensor_of(&self, id: u8) -> Sensor {
        self.fleet.sensors.get(&id).copied().unwrap_or(self.sensor)
    }

    /// The same, or less if preflight has found less. Plans go by this.
    pub fn planned_sensor_of(&self, id: u8) -> Sensor {
        self.found_sensors.get(&id).copied().unwrap_or_else(|| self.sensor_of(id))
    }

    /// The different sensors that plans are made for.
    pub fn planned_sensors(&self) -> Vec<Sensor> {
        let mut sensors =
            Vec::from_iter((self.fleet.drones.is_none() && self.found_sensors.is_empty()).then_some(self.sensor));
        let named = || Vec::from_iter(self.found_sensors.keys().chain(self.fleet.sensors.keys()).copied());
        for sensor in self.fleet.drones.clone().unwrap_or_else(named).into_iter().map(|id| self.planned_sensor_of(id)) {
            if !sensors.contains(&sensor) {
                sensors.push(sensor);
            }
        }
        sensors
    }

    /// What every drone sees at least. Any drone can hold a post that is planned for this.
    pub fn common_sensor(&self) -> Sensor {
        if self.fleet.sensors.is_empty() && self.found_sensors.is_empty() {
            return self.sensor;
        }
        self.planned_sensors().into_iter().reduce(Sensor::least_of).unwrap_or(self.sensor)
    }

    /// A copy in which every drone has this sensor.
    pub fn with_sensor(&self, sensor: Sensor) -> Self {
        let mut mission = Self { sensor, found_sensors: Default::default(), ..self.clone() };
        mission.fleet.sensors.clear();
        mission
    }

    /// The sensors in words.
    pub fn sensor_words(&self) -> String {
        Vec::from_iter(self.planned_sensors().iter().map(Sensor::to_string)).join(" and ")
    }

    /// Each sensor that the file states, with its key.
    pub(crate) fn stated_sensors(&self) -> impl Iterator<Item = (String, Sensor)> {
        let own = self.fleet.sensors.iter().map(|(id, sensor)| (format!("fleet.sensors.{id}"), *sensor));
        std::iter::once(("sensor".into(), self.sensor)).chain(own)
    }

    pub(crate) fn check_sensors(&self) -> Result<()> {
        let refuse = |key: &str, cause: String, remedy: &str| Err(self.source.error(key, cause, remedy));
        let is_of_the_fleet =
            |id: &u8| self.fleet.drones.as_ref().map_or((1..=254).contains(id), |ids| ids.contains(id));
        if let Some(id) = self.fleet.sensors.keys().find(|id| !is_of_the_fleet(id)) {
            return refuse(
                "fleet.sensors",
                format!("{id} is not a drone of the fleet"),
                "Use the ids of `fleet.drones`.",
            );
        }
        let (height_m, rise_m) = (self.flight.height_m, self.flight.height_m - self.target.height_m);
        for (key, sensor) in self.stated_sensors() {
            if sensor.camera().is_some() != self.sensor.camera().is_some() {
                return refuse(&key, "the fleet has both cameras and all-round sensors".into(), "Fly them apart.");
            }
            let Some(camera) = sensor.camera().filter(|_| self.planned_sensors().contains(&sensor)) else { continue };
            if rise_m <= 0.0 {
                let cause = format!("a camera at {height_m} m is not above a target of {} m", self.target.height_m);
                return refuse("flight.height_m", cause, "Fly higher.");
            }
            if let Some(range_m) = camera.range_m.filter(|&range_m| range_m <= rise_m) {
                let cause = format!("{range_m} m does not reach the target from a height of {height_m} m");
                return refuse(&format!("{key}.range_m"), cause, "Fly lower.");
            }
        }
        Ok(())
    }
}
