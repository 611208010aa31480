//! How commands such as `ugs hold` find a running flight. Each flight writes its address and token, a
//! [`RunningFlight`], to a file that only its user can read: its [`Registration`].
//!
//! A flight keeps that file locked for as long as it lives. An unlocked file was left by a killed process, whose port
//! may belong to another program by now, so it is removed unread.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::net::SocketAddr;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};

pub const REGISTRATION_VERSION: u32 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RunningFlight {
    pub version: u32,
    pub pid: u32,
    pub name: String,
    /// The flight folder, as an absolute path.
    pub folder: String,
    pub address: SocketAddr,
    pub token: String,
}

/// Removes its file when dropped.
pub struct Registration {
    path: PathBuf,
    _locked: File,
}

impl RunningFlight {
    /// The address of the flight's console, with its token.
    pub fn url(&self) -> String {
        super::server::url(self.address, &self.token)
    }

    /// Whether `dir` is its flight folder.
    pub fn is_in(&self, dir: &Path) -> bool {
        dir.canonicalize().is_ok_and(|dir| Path::new(&self.folder).canonicalize().is_ok_and(|own| own == dir))
    }

    /// This user's flight that is writing to `dir`, if there is one.
    pub fn in_folder(dir: &Path) -> Option<Self> {
        Self::all().ok()?.into_iter().find(|flight| flight.is_in(dir))
    }

    /// This user's running flights, by process id.
    pub fn all() -> Result<Vec<Self>> {
        let folder = registry_folder()?;
        read_registry(&folder).map_err(|cause| Error::io(&folder, cause))
    }
}

impl Registration {
    pub fn post(flight: &RunningFlight) -> Result<Self> {
        let folder = registry_folder()?;
        Self::post_in(&folder, flight).map_err(|cause| Error::io(&folder, cause))
    }

    fn post_in(folder: &Path, flight: &RunningFlight) -> io::Result<Self> {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        // Clears away what killed flights left, and refuses a folder that others can write to.
        read_registry(folder)?;
        let path = folder.join(format!("{}-{}.json", flight.pid, flight.address.port()));
        // The file is written and locked under another name first, so a reader never sees it incomplete or unlocked.
        let draft = path.with_extension("draft");
        let _ = fs::remove_file(&draft);
        let mut file = File::options().write(true).create_new(true).mode(0o600).open(&draft)?;
        file.lock()?;
        file.write_all(&serde_json::to_vec(flight)?)?;
        fs::rename(&draft, &path)?;
        Ok(Self { path, _locked: file })
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

fn registry_folder() -> Result<PathBuf> {
    let runtime = std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from);
    let runtime = runtime.filter(|folder| folder.is_absolute() && folder.is_dir()).map(|folder| folder.join("ugs"));
    runtime.or_else(|| Some(std::env::home_dir()?.join(".local/state/ugs/running"))).ok_or_else(|| {
        Error::Failed("there is no home folder\n  Set XDG_RUNTIME_DIR to a folder that only you can write to.".into())
    })
}

fn read_registry(folder: &Path) -> io::Result<Vec<RunningFlight>> {
    let entries = match fs::read_dir(folder) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    if fs::metadata(folder)?.permissions().mode() & 0o022 != 0 {
        return Err(io::Error::other("other users can write to this folder\n  Make it private with `chmod 700`."));
    }
    let paths = entries.flatten().map(|entry| entry.path()).filter(|path| path.extension() == Some("json".as_ref()));
    let mut flights: Vec<RunningFlight> = paths.filter_map(|path| read_registration(&path)).collect();
    flights.sort_by_key(|flight| flight.pid);
    Ok(flights)
}

fn read_registration(path: &Path) -> Option<RunningFlight> {
    let file = path.is_file().then(|| File::open(path).ok())??;
    match file.try_lock_shared() {
        Ok(()) => {
            let _ = fs::remove_file(path);
            None
        }
        Err(TryLockError::WouldBlock) => serde_json::from_reader(io::BufReader::new(file)).ok(),
        Err(TryLockError::Error(_)) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flight(pid: u32) -> RunningFlight {
        let (name, folder, token) = ("North".into(), "/flights/north".into(), "secret".into());
        RunningFlight { version: REGISTRATION_VERSION, pid, name, folder, address: ([127, 0, 0, 1], 1).into(), token }
    }

    #[test]
    fn a_registration_is_private_and_lasts_as_long_as_its_flight() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().join("ugs");
        assert_eq!(read_registry(&folder).unwrap(), []);
        let (second, _first) =
            (Registration::post_in(&folder, &flight(20)).unwrap(), Registration::post_in(&folder, &flight(3)));
        assert_eq!(fs::metadata(&second.path).unwrap().permissions().mode() & 0o777, 0o600);
        assert_eq!(read_registry(&folder).unwrap(), [flight(3), flight(20)]);
        drop(second);
        assert_eq!(read_registry(&folder).unwrap(), [flight(3)]);
    }

    #[test]
    fn what_a_killed_flight_left_is_removed() {
        let scratch = tempfile::tempdir().unwrap();
        let left = scratch.path().join("7-1.json");
        fs::set_permissions(scratch.path(), fs::Permissions::from_mode(0o700)).unwrap();
        fs::write(&left, serde_json::to_vec(&flight(7)).unwrap()).unwrap();
        assert_eq!(read_registry(scratch.path()).unwrap(), []);
        assert!(!left.exists());
    }

    #[test]
    fn a_folder_that_others_can_write_to_is_refused() {
        let scratch = tempfile::tempdir().unwrap();
        fs::set_permissions(scratch.path(), fs::Permissions::from_mode(0o777)).unwrap();
        assert!(read_registry(scratch.path()).unwrap_err().to_string().contains("other users"));
        assert!(Registration::post_in(scratch.path(), &flight(1)).is_err());
    }
}
