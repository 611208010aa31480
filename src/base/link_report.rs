//! [`LinkReport`]: the health of the links to the drones, for preflight and the operator, with a [`LinkState`] for each.

#[derive(Debug, Clone, Default, PartialEq)]
pub struct LinkReport {
    pub links: Vec<LinkState>,
    /// System ids that more than one autopilot uses.
    pub clashing_ids: Vec<u8>,
    /// What is amiss besides the drones' links: forwarding, and RTK corrections.
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct LinkState {
    /// The link's address.
    pub name: String,
    /// Why it is not open. It is being reopened.
    pub down: Option<String>,
    /// What it may carry, both directions together, less what RTK corrections take. None: no known limit.
    pub budget_bytes_per_s: Option<f64>,
    /// How much of its radio's transmit buffer is free, by a recent RADIO_STATUS.
    pub radio_buffer_free_percent: Option<u8>,
    /// What a signature adds to each frame, or 0.
    pub signature_bytes: usize,
    /// The drones whose commands go out on it.
    pub drones: Vec<u8>,
    /// Frames dropped because there is a key here and they had no signature.
    pub unsigned_frames: u64,
    /// Frames dropped because they were signed with another key.
    pub bad_signatures: u64,
    /// Frames dropped because their signature's time was too old.
    pub stale_signatures: u64,
    /// Signed frames that were read although there is no key here. Their sender will ignore commands.
    pub unchecked_signatures: u64,
    /// Frames with a message or an enum value that the dialect lacks.
    pub unknown_frames: u64,
    pub skipped_bytes: u64,
}

impl LinkReport {
    /// What would explain a drone that is missing or does not answer, each with its remedy.
    pub fn troubles(&self) -> Vec<String> {
        let named = |link: &LinkState| link.trouble().map(|trouble| format!("{}: {trouble}", link.name));
        self.links.iter().filter_map(named).collect()
    }
}

impl LinkState {
    fn trouble(&self) -> Option<String> {
        let counted = |count: u64, what: &str| (count > 0).then(|| format!("{count} {what}"));
        (self.down.as_ref().map(|cause| format!("not open: {cause}")))
            .or_else(|| counted(self.bad_signatures, "frames with a bad signature; the drones have another key"))
            .or_else(|| counted(self.unsigned_frames, "unsigned frames were dropped; give the drones the key too"))
            .or_else(|| {
                let what = "signed frames, but our unsigned frames will be ignored; set UGS_SIGNING_KEY_FILE";
                counted(self.unchecked_signatures, what)
            })
            .or_else(|| {
                let what = "frames with a signature over a minute old; check this computer's clock and the drones'";
                counted(self.stale_signatures, what).filter(|_| self.drones.is_empty())
            })
            .or_else(|| {
                let what = "bytes that are not MAVLink; check the baud rate";
                counted(self.skipped_bytes, what).filter(|_| self.drones.is_empty())
            })
    }
}
