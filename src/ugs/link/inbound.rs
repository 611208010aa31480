//! Decodes the bytes of one port into frames, checks their signatures, and counts those that it drops. It also reads
//! the signing key.

use std::collections::HashMap;
use std::path::Path;

use mavlink::MessageData;
use ugs_base::error::{Error, Result};
use ugs_base::link_report::LinkState;
use ugs_mission::text;
use ugs_protocol::wire::{Decoder, Frame, Rejection, Signer, SigningKey, mav};

use super::driver::Peer;

const KEY_VARIABLE: &str = "UGS_SIGNING_KEY_FILE";
const MAX_KEY_FILE_BYTES: u64 = text::MEGABYTE;
const MAX_PEERS_MIDWAY: usize = 256;

/// The signing key, from the file that the environment names. No message quotes the file or the variable, since
/// either may hold the key.
pub fn read_key() -> Result<Option<SigningKey>> {
    let Some(file) = std::env::var_os(KEY_VARIABLE).filter(|file| !file.is_empty()) else { return Ok(None) };
    let flaw = |cause| {
        let remedy = "It names a file of 64 hexadecimal digits, as `openssl rand -hex 32` writes.";
        Error::input(Path::new(KEY_VARIABLE), cause, remedy)
    };
    let digits = text::read(Path::new(&file), MAX_KEY_FILE_BYTES).map_err(|_| flaw("that file cannot be read"))?;
    SigningKey::from_hex(digits.trim()).map(Some).ok_or_else(|| flaw("that file does not hold a key"))
}

#[derive(Default)]
pub struct InboundFilter {
    /// A decoder for each peer that is in the middle of a frame, since a bridge from a serial radio cuts datagrams
    /// anywhere.
    decoders: HashMap<Peer, Decoder>,
    pub state: LinkState,
}

impl InboundFilter {
    pub fn frames(&mut self, peer: Peer, bytes: &[u8]) -> Vec<Frame> {
        let mut decoder = self.decoders.remove(&peer).unwrap_or_default();
        let mut frames = decoder.feed(bytes);
        self.state.skipped_bytes += std::mem::take(&mut decoder.skipped_bytes);
        if self.decoders.len() >= MAX_PEERS_MIDWAY {
            self.decoders.clear();
        }
        if decoder.is_midway() {
            self.decoders.insert(peer, decoder);
        }
        // This message carries a key, and all that is heard is logged.
        frames.retain(|frame| frame.message_id != mav::SETUP_SIGNING_DATA::ID);
        frames
    }

    /// Whether a frame's signature lets it in. `is_copy` means that the same frame has been admitted before, so its
    /// signature's time has been used.
    pub fn admits(&mut self, t_us: u64, frame: &Frame, signer: Option<&mut Signer>, is_copy: bool) -> bool {
        let state = &mut self.state;
        let refusals = match signer.map(|signer| signer.check(t_us, frame)) {
            // A telemetry radio adds its status to the stream, and has no key.
            Some(Err(Rejection::Unsigned)) if is_radio_status(frame) => None,
            Some(Err(Rejection::Unsigned)) => Some(&mut state.unsigned_frames),
            Some(Err(Rejection::BadSignature)) => Some(&mut state.bad_signatures),
            Some(Err(Rejection::Replayed)) => (!is_copy).then_some(&mut state.stale_signatures),
            Some(Ok(())) => None,
            None => {
                state.unchecked_signatures += u64::from(frame.is_signed());
                None
            }
        };
        let admitted = refusals.map(|count| *count += 1).is_none();
        state.unknown_frames += u64::from(admitted && !is_copy && !frame.understood);
        admitted
    }
}

fn is_radio_status(frame: &Frame) -> bool {
    frame.message_id == mav::RADIO_STATUS_DATA::ID && !frame.is_from_autopilot()
}
