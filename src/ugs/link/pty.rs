//! A pseudo-terminal that stands in for a radio's serial port, under a name of the user's choice.

use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use tokio_serial::{SerialPort, SerialStream};

pub struct PseudoTerminal {
    pub drones_end: SerialStream,
    /// Held open, since the other end fails whenever nobody has this one.
    _ground_end: SerialStream,
    name: PathBuf,
}

impl PseudoTerminal {
    /// Makes `name` a symbolic link to the ground station's end. A dangling link of that name is replaced.
    pub fn create(name: &Path) -> io::Result<Self> {
        if std::path::absolute(name)?.starts_with("/dev") {
            return Err(io::Error::other("there is no such device; for a pseudo-terminal, name a path outside /dev"));
        }
        if name.is_symlink() && !name.exists() {
            std::fs::remove_file(name)?;
        }
        let (drones_end, ground_end) = SerialStream::pair()?;
        // If this process is killed, a link by way of /proc dangles, and cannot lead to someone's next terminal.
        let while_alive = PathBuf::from(format!("/proc/{}/fd/{}", std::process::id(), ground_end.as_raw_fd()));
        let device = if while_alive.exists() { while_alive } else { ground_end.name().unwrap_or_default().into() };
        std::os::unix::fs::symlink(device, name)?;
        Ok(Self { drones_end, _ground_end: ground_end, name: name.into() })
    }
}

impl Drop for PseudoTerminal {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.name);
    }
}
