//! Lists a page's addresses on the local network, each with a QR code that a tablet's camera can read.

use std::io::IsTerminal;
use std::net::{IpAddr, SocketAddr};

use qrcodegen::{QrCode, QrCodeEcc};

use super::server::url;

const MAX_ADDRESSES: usize = 3;
/// The light border that the standard asks for, in modules.
const QUIET_ZONE: i32 = 4;
const WHITE_ON_BLACK: (&str, &str) = ("\x1b[97;40m", "\x1b[0m");

/// Lines for the terminal. None for a page on loopback, which no tablet can reach.
pub fn tablet_links(bound: SocketAddr, token: &str) -> Option<String> {
    let mut addresses: Vec<IpAddr> = vec![bound.ip()];
    if bound.ip().is_unspecified() {
        let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
        addresses = interfaces.map(|interface| interface.ip()).filter(IpAddr::is_ipv4).collect();
    }
    let is_coloured = std::io::stdout().is_terminal() && std::io::stderr().is_terminal();
    let describe = |address: IpAddr| {
        let url = url(SocketAddr::new(address, bound.port()), token);
        format!("Tablet:  {url}\n{}", qr_code(&url, if is_coloured { WHITE_ON_BLACK } else { ("", "") }))
    };
    let links: Vec<String> =
        addresses.into_iter().filter(|ip| !ip.is_loopback()).take(MAX_ADDRESSES).map(describe).collect();
    (!links.is_empty()).then(|| links.join("\n"))
}

/// Draws a QR code as text. Each character is two modules high, and the light modules are the ones drawn.
fn qr_code(text: &str, (start, end): (&str, &str)) -> String {
    let code = QrCode::encode_text(text, QrCodeEcc::Low).expect("an address is short");
    let span = || -QUIET_ZONE..code.size() + QUIET_ZONE;
    let line = |y: i32| {
        let block =
            |x| ['█', '▀', '▄', ' '][2 * usize::from(code.get_module(x, y)) + usize::from(code.get_module(x, y + 1))];
        format!("{start}{}{end}\n", span().map(block).collect::<String>())
    };
    span().step_by(2).map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_address_on_a_network_gets_a_code_and_its_modules_are_the_addresss() {
        assert_eq!(tablet_links("127.0.0.1:80".parse().unwrap(), "secret"), None);
        let (address, printed) =
            ("http://192.0.2.1:80/#secret", tablet_links("192.0.2.1:80".parse().unwrap(), "secret").unwrap());
        assert!(printed.starts_with(&format!("Tablet:  {address}\n")));
        let (code, drawn) = (QrCode::encode_text(address, QrCodeEcc::Low).unwrap(), qr_code(address, ("", "")));
        for (line, y) in drawn.lines().zip((-QUIET_ZONE..).step_by(2)) {
            for (block, x) in line.chars().zip(-QUIET_ZONE..) {
                assert_eq!(["▄ ", "▀ "].map(|dark| dark.contains(block)), [y, y + 1].map(|y| code.get_module(x, y)));
            }
        }
    }
}
