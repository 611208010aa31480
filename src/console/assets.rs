//! The pages' files, built into the binary. The console loads them one by one; the report carries them inside.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

type Scripts = &'static [(&'static str, &'static str)];

const SHARED_SCRIPTS: Scripts = files![
    "backdrop.js",
    "banner.js",
    "dom.js",
    "fleet.js",
    "palette.js",
    "legend.js",
    "lists.js",
    "map.js",
    "hillshade.js",
    "section.js",
    "sight.js",
    "symbols.js",
    "viewport.js",
    "words.js",
];
const CONSOLE_SCRIPTS: Scripts = files!["console.js", "feed.js", "headline.js", "orders.js", "preflight.js"];
const REPORT_SCRIPTS: Scripts = files!["player.js", "plots.js", "recording.js", "report.js"];
const STYLE: &str = include_str!("page/page.css");
/// A report runs its own scripts and can reach nothing.
const REPORT_POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:; base-uri 'none'";

fn page(head: &str, controls: &str) -> String {
    include_str!("page/shell.html").replacen("<!--controls-->", controls, 1).replacen("<!--head-->", head, 1)
}

pub fn console_page() -> String {
    page("<title>ugs</title>\n<link rel=\"stylesheet\" href=\"page.css\">", include_str!("page/console.html"))
}

/// The media type and text of a file that the console loads.
pub fn file(name: &str) -> Option<(&'static str, &'static str)> {
    if name == "page.css" {
        return Some(("text/css; charset=utf-8", STYLE));
    }
    let (_, script) = SHARED_SCRIPTS.iter().chain(CONSOLE_SCRIPTS).find(|(known, _)| *known == name)?;
    Some(("text/javascript; charset=utf-8", script))
}

/// `packed` goes in as base64, so no text of the flight is ever parsed as markup.
pub fn report_page(title: &str, packed: &[u8]) -> String {
    // An import map lets the modules stay modules inside one file. It can only map names that are not relative.
    let module = |(name, script): &(&str, &str)| {
        let script = BASE64_STANDARD.encode(script.replace(" from './", " from 'ugs/"));
        (format!("ugs/{name}"), format!("data:text/javascript;charset=utf-8;base64,{script}").into())
    };
    let imports: serde_json::Map<_, _> = SHARED_SCRIPTS.iter().chain(REPORT_SCRIPTS).map(module).collect();
    let head = format!(
        "<meta http-equiv=\"Content-Security-Policy\" content=\"{REPORT_POLICY}\">\n<title>{}</title>\n\
         <style>\n{STYLE}</style>\n<script type=\"importmap\">{}</script>",
        crate::text::markup(title),
        serde_json::json!({ "imports": imports })
    );
    let (controls, data) = (include_str!("page/report.html"), BASE64_STANDARD.encode(packed));
    page(&head, &format!("{controls}<script type=\"text/plain\" id=\"recording\">{data}</script>"))
}
