//! The HTML, style sheets and scripts of the web pages, which lie in `page/`.
//!
//! A release build carries them inside the binary. A development build reads them from the source tree at each
//! request, so a change to one needs no build. A served page loads its files one by one; a report has them inline.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

/// The content security policy of a report: it may run its own scripts, and may make no request.
const REPORT_POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:; base-uri 'none'";
/// How one of the scripts imports another, up to the other's name.
const RELATIVE_IMPORT: &str = " from './";
const STYLE_SHEETS: [&str; 2] = ["leaflet/leaflet.css", "page.css"];
/// The map library. It is no module, and defines the global `L`.
const LEAFLET: &str = "leaflet/leaflet.js";

#[derive(rust_embed::Embed)]
#[folder = "src/ugs/console/page"]
struct PageFiles;

#[derive(Clone, Copy)]
pub enum WebPage {
    Console,
    Editor,
    /// The report as `ugs open` serves it. It holds no flight, and asks the API for one.
    Report,
}

impl WebPage {
    pub fn html(self) -> String {
        let (side, controls) = match self {
            Self::Console => (String::new(), required("console.html")),
            Self::Editor => (required("form.html"), required("editor.html")),
            Self::Report => {
                (String::new(), required("report.html") + "<script type=\"module\" src=\"report.js\"></script>")
            }
        };
        let styles = STYLE_SHEETS.map(|name| format!("<link rel=\"stylesheet\" href=\"{name}\">\n")).concat();
        let head = format!("<title>ugs</title>\n{styles}<script src=\"{LEAFLET}\"></script>");
        fill_shell(&head, &controls).replacen("<!--side-->", &side, 1)
    }
}

/// The media type and text of a script or style sheet that a page loads.
pub fn file(name: &str) -> Option<(&'static str, String)> {
    let media_type = match name.rsplit_once('.')?.1 {
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        _ => return None,
    };
    Some((media_type, text(name)?))
}

/// A report as one self-contained file. `packed` goes in as base64, so no text of the flight is ever parsed as markup.
pub fn report_page(title: &str, packed: &[u8]) -> String {
    let head = format!(
        "<meta http-equiv=\"Content-Security-Policy\" content=\"{REPORT_POLICY}\">\n<title>{}</title>\n\
         <style>\n{}</style>\n<script>/*\n{}*/\n{}\n</script>\n<script type=\"importmap\">{}</script>",
        ugs_base::text::markup(title),
        STYLE_SHEETS.map(required).concat(),
        required("leaflet/LICENSE"),
        required(LEAFLET),
        serde_json::json!({ "imports": import_map("report.js") })
    );
    let start = "<script type=\"module\">import 'ugs/report.js';</script>";
    let (controls, data) = (required("report.html"), BASE64_STANDARD.encode(packed));
    fill_shell(&head, &format!("{controls}<script type=\"text/plain\" id=\"recording\">{data}</script>\n{start}"))
}

/// The script `entry` and all that it imports, as data URLs. An import map lets them stay modules inside one file. It
/// cannot map relative names, so `./NAME` becomes `ugs/NAME`.
fn import_map(entry: &str) -> BTreeMap<String, String> {
    let (mut modules, mut wanted) = (BTreeMap::new(), vec![entry.to_owned()]);
    while let Some(name) = wanted.pop() {
        modules.entry(format!("ugs/{name}")).or_insert_with(|| {
            let script = required(&name);
            let imports = script.split(RELATIVE_IMPORT).skip(1).filter_map(|rest| rest.split_once("';"));
            // Type annotations name modules too, but in comments and with no semicolon after the name.
            wanted.extend(imports.map(|(name, _)| name.to_owned()).filter(|name| !name.contains('\'')));
            let script = BASE64_STANDARD.encode(script.replace(RELATIVE_IMPORT, " from 'ugs/"));
            format!("data:text/javascript;charset=utf-8;base64,{script}")
        });
    }
    modules
}

fn fill_shell(head: &str, controls: &str) -> String {
    required("shell.html").replacen("<!--controls-->", controls, 1).replacen("<!--head-->", head, 1)
}

fn text(name: &str) -> Option<String> {
    String::from_utf8(PageFiles::get(name)?.data.into_owned()).ok()
}

fn required(name: &str) -> String {
    text(name).unwrap_or_else(|| panic!("page/{name} is missing; a development build reads it from its source tree"))
}
