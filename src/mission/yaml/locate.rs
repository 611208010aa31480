//! Finds the line of a key in a YAML text. `serde_yaml` gives positions only with its errors, so this walks down to the
//! key, fails there on purpose, and takes the error's location.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny};

/// `path` holds keys and the indices of lists. None if the text has no such key.
pub fn line_of(text: &str, path: &[&str]) -> Option<usize> {
    let arrived = Cell::new(false);
    let error = FailAt { path, arrived: &arrived }.deserialize(serde_yaml::Deserializer::from_str(text)).err()?;
    Some(error.location().filter(|_| arrived.get())?.line())
}

struct FailAt<'a> {
    path: &'a [&'a str],
    /// Set once the whole path has been followed, to tell the failure that was sought from any other.
    arrived: &'a Cell<bool>,
}

impl<'a> FailAt<'a> {
    /// The next key or index, and the walk that goes on below it. At the end of the path, this fails.
    fn step<E: de::Error>(self) -> Result<(&'a str, Self), E> {
        let (first, path) = self.path.split_first().ok_or_else(|| E::custom("the path ends here"))?;
        Ok((first, Self { path, ..self }))
    }
}

impl<'de> DeserializeSeed<'de> for FailAt<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.arrived.set(self.path.is_empty());
        deserializer.deserialize_any(self)
    }
}

impl<'de> de::Visitor<'de> for FailAt<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a section")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let (wanted, below) = self.step()?;
        while let Some(key) = map.next_key::<String>()? {
            if key == wanted {
                return map.next_value_seed(below);
            }
            map.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let (wanted, below) = self.step()?;
        for _ in 0..wanted.parse().unwrap_or(0_u16) {
            list.next_element::<IgnoredAny>()?;
        }
        list.next_element_seed(below).map(drop)
    }
}
