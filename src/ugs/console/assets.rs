//! The pages' files, built into the binary. A served [`Page`] loads them one by one; a report carries them inside.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

type Scripts = &'static [(&'static str, &'static str)];

const SHARED_SCRIPTS: Scripts = files![
    "api.js",
    "backdrop.js",
    "geodesy.js",
    "picture.js",
    "places.js",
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
const CONSOLE_SCRIPTS: Scripts =
    files!["console.js", "feed.js", "finds.js", "headline.js", "orders.js", "preflight.js"];
const REPORT_SCRIPTS: Scripts = files!["handover.js", "player.js", "plots.js", "recording.js", "report.js"];
const EDITOR_SCRIPTS: Scripts = files!["choices.js", "editor.js", "form.js", "sketch.js"];
const STYLE: &str = include_str!("page/page.css");
/// A report runs its own scripts and can reach nothing.
const REPORT_POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:; base-uri 'none'";

fn page(head: &str, controls: &str) -> String {
    include_str!("page/shell.html").replacen("<!--controls-->", controls, 1).replacen("<!--head-->", head, 1)
}

#[derive(Clone, Copy)]
pub enum Page {
    Console,
    Editor,
    /// It asks the API for its flight.
    Report,
}

impl Page {
    pub fn html(self) -> String {
        let (side, controls) = match self {
            Self::Console => ("", include_str!("page/console.html")),
            Self::Editor => (include_str!("page/form.html"), include_str!("page/editor.html")),
            Self::Report => {
                ("", concat!(include_str!("page/report.html"), "<script type=\"module\" src=\"report.js\"></script>"))
            }
        };
        page("<title>ugs</title>\n<link rel=\"stylesheet\" href=\"page.css\">", controls).replacen(
            "<!--side-->",
            side,
            1,
        )
    }
}

/// The media type and text of a file that a page loads.
pub fn file(name: &str) -> Option<(&'static str, &'static str)> {
    if name == "page.css" {
        return Some(("text/css; charset=utf-8", STYLE));
    }
    let (_, script) = [SHARED_SCRIPTS, CONSOLE_SCRIPTS, REPORT_SCRIPTS, EDITOR_SCRIPTS]
        .into_iter()
        .flatten()
        .find(|(known, _)| *known == name)?;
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
        ugs_base::text::markup(title),
        serde_json::json!({ "imports": imports })
    );
    let start = "<script type=\"module\">import 'ugs/report.js';</script>";
    let (controls, data) = (include_str!("page/report.html"), BASE64_STANDARD.encode(packed));
    page(&head, &format!("{controls}<script type=\"text/plain\" id=\"recording\">{data}</script>\n{start}"))
}
