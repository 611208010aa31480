//! [`Error`]: why a command stopped. Each kind has its own exit code.

use std::fmt::Display;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// A device or the disk failed while running.
    #[error("{0}")]
    Failed(String),
    /// The message names file, place, cause and remedy.
    #[error("{0}")]
    BadInput(String),
    /// Nothing was armed: preflight failed, the fleet is too small, or no safe plan exists.
    #[error("{0}")]
    Refused(String),
    /// A refusal, with what this fleet could do instead as fields for `--json`.
    #[error("{0}")]
    TooFewDrones(String, serde_json::Value),
}

impl Error {
    /// Bad input in `file`. The cause begins with the place, where there is one.
    pub fn input(file: &Path, cause: impl Display, remedy: impl Display) -> Self {
        Self::BadInput(format!("{}: {cause}\n  {remedy}", file.display()))
    }

    pub fn io(file: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("{}: {cause}", file.display()))
    }

    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Failed(_) => 1,
            Self::BadInput(_) => 2,
            Self::Refused(_) | Self::TooFewDrones(..) => 4,
        }
    }

    /// The object that `--json` prints.
    pub fn json(&self) -> serde_json::Value {
        let mut json = if let Self::TooFewDrones(_, fields) = self { fields.clone() } else { serde_json::json!({}) };
        (json["error"], json["exit_code"]) = (self.to_string().into(), self.exit_code().into());
        json
    }
}
