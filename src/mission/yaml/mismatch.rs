//! Works out why well-formed YAML does not fit a type.
//!
//! `serde_yaml` reports that only as a sentence for programmers. So a document that it has refused is deserialised once
//! more, from its parsed tree, with [`Mismatch`] as the error type, and `serde_path_to_error` supplies the key. The
//! values of that second pass are thrown away.

use std::fmt;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, Expected, IntoDeserializer, Unexpected, Visitor};
use serde_yaml::Value;

use crate::text::excerpt;

/// The least Jaro-Winkler similarity at which a known name is suggested. A name less alike would be a wild guess.
const MIN_SIMILARITY: f64 = 0.7;
const COMMA_REMEDY: &str =
    "Between { and }, a comma ends a value: write numbers as 3.5 or 1500, and a place in quotes.";

#[derive(Debug)]
pub enum Mismatch {
    UnknownKey { written: String, known: &'static [&'static str] },
    UnknownValue { written: String, known: &'static [&'static str] },
    Other(String),
}

/// The first mismatch, and the path of its key in the form `flight.height_m: `, which is empty at the top level.
pub fn find<T: DeserializeOwned>(tree: &Value) -> Option<(String, Mismatch)> {
    let error = serde_path_to_error::deserialize::<_, T>(TreeNode(tree)).err()?;
    let key = if error.path().iter().len() == 0 { String::new() } else { format!("{}: ", error.path()) };
    Some((key, error.into_inner()))
}

impl Mismatch {
    pub fn is_unknown_key(&self) -> bool {
        matches!(self, Self::UnknownKey { .. })
    }

    pub fn remedy(&self) -> Option<String> {
        match self {
            Self::UnknownKey { written, .. } if written.trim_start_matches('-').starts_with(char::is_numeric) => {
                Some(COMMA_REMEDY.into())
            }
            Self::UnknownKey { written, known } | Self::UnknownValue { written, known } => {
                let similarity = |name: &str| strsim::jaro_winkler(&written.to_lowercase(), name);
                let nearest = known.iter().max_by(|a, b| similarity(a).total_cmp(&similarity(b)))?;
                let guess = (similarity(nearest) >= MIN_SIMILARITY).then(|| format!("Did you mean `{nearest}`? "));
                Some(format!("{}Known here: {}.", guess.unwrap_or_default(), known.join(", ")))
            }
            Self::Other(_) => None,
        }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::UnknownKey { written, .. } => write!(out, "unknown key `{written}`"),
            Self::UnknownValue { written, .. } => write!(out, "unknown value `{written}`"),
            Self::Other(cause) => out.write_str(cause),
        }
    }
}

impl std::error::Error for Mismatch {}

impl de::Error for Mismatch {
    fn custom<T: fmt::Display>(cause: T) -> Self {
        Self::Other(cause.to_string())
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        let found = match found {
            // A file that is not YAML at all is read as one long string.
            Unexpected::Str(text) => format!("the text \"{}\"", excerpt(text)),
            Unexpected::Unit => "nothing".into(),
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "keys".into(),
            other => other.to_string(),
        };
        Self::Other(format!("found {found}, expected {expected}"))
    }

    fn unknown_variant(written: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownValue { written: excerpt(written), known }
    }

    fn unknown_field(written: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownKey { written: excerpt(written), known }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::Other(format!("missing key `{key}`"))
    }
}

/// A value of the tree as a deserialiser. It accepts what `serde_yaml` accepts from text: any scalar where text is
/// wanted, and an empty value for a section or a list.
#[derive(Clone, Copy)]
struct TreeNode<'a>(&'a Value);

impl TreeNode<'_> {
    fn scalar_text(self) -> Option<String> {
        match self.0 {
            Value::Null => Some(String::new()),
            Value::Bool(flag) => Some(flag.to_string()),
            Value::Number(number) => Some(number.to_string()),
            Value::String(text) => Some(text.clone()),
            _ => None,
        }
    }

    fn is_not(self, expected: &str) -> Mismatch {
        let found = match self.0 {
            Value::Bool(flag) => Unexpected::Bool(*flag),
            Value::Number(number) => return Mismatch::Other(format!("found {number}, expected {expected}")),
            Value::String(text) => Unexpected::Str(text),
            Value::Sequence(_) => Unexpected::Seq,
            Value::Mapping(_) | Value::Tagged(_) => Unexpected::Map,
            Value::Null => Unexpected::Unit,
        };
        de::Error::invalid_type(found, &expected)
    }
}

impl IntoDeserializer<'_, Mismatch> for TreeNode<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Defines methods that let a value through if it passes a test, and otherwise say in plain words what is expected.
macro_rules! expect {
    ($test:ident, $expected:literal: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
            if self.0.$test() { self.deserialize_any(visitor) } else { Err(self.is_not($expected)) }
        }
    )*};
}

impl<'de> de::Deserializer<'de> for TreeNode<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => visitor.visit_u64(whole),
                (_, Some(whole)) => visitor.visit_i64(whole),
                _ => visitor.visit_f64(number.as_f64().unwrap_or(f64::NAN)),
            },
            Value::String(text) => visitor.visit_str(text),
            Value::Sequence(items) => SeqDeserializer::new(items.iter().map(TreeNode)).deserialize_any(visitor),
            Value::Mapping(keys) => {
                visitor.visit_map(MapDeserializer::new(keys.iter().map(|(key, it)| (TreeNode(key), TreeNode(it)))))
            }
            Value::Tagged(tagged) => TreeNode(&tagged.value).deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_string(self.scalar_text().ok_or_else(|| self.is_not("text"))?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.deserialize_str(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.deserialize_str(visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.0 {
            Value::Null => TreeNode(&Value::Sequence(Vec::new())).deserialize_any(visitor),
            Value::Sequence(_) => self.deserialize_any(visitor),
            _ => Err(self.is_not("a list")),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        let empty = Value::Mapping(serde_yaml::Mapping::new());
        TreeNode(if self.0.is_null() { &empty } else { self.0 }).deserialize_any(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        if self.0.is_null() || self.0.is_mapping() {
            return self.deserialize_map(visitor);
        }
        let expected = (&visitor as &dyn Expected).to_string();
        let is_unworded = expected.ends_with(name);
        Err(self.is_not(&if is_unworded { format!("keys, which are {}", keys.join(", ")) } else { expected }))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        let word = self.scalar_text().ok_or_else(|| self.is_not(&format!("one of {}", known.join(", "))))?;
        visitor.visit_enum(word.into_deserializer())
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_newtype_struct(self)
    }

    expect!(is_bool, "true or false": deserialize_bool);
    expect!(is_number, "a number such as 2.5, without a unit": deserialize_f32 deserialize_f64);
    expect!(is_u64, "a whole number, 0 or more": deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    expect!(is_i64, "a whole number": deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    serde::forward_to_deserialize_any!(char bytes byte_buf unit unit_struct tuple tuple_struct ignored_any);
}
