//! [`MapFile`] is a file on disk or an entry of a zip. It reads either within a size limit, and finds the side files
//! that belong to it.

use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_mission::text::{self, MEGABYTE};
use zip::ZipArchive;

/// The limit for a zip, and for each file that is unpacked from it.
const MAX_ZIP_BYTES: u64 = 256 * MEGABYTE;
const MAX_ZIP_ENTRIES: usize = 10_000;
const MAX_SIDE_FILE_BYTES: u64 = 64 * MEGABYTE;

pub trait SeekableReader: BufRead + Seek {}
impl<T: BufRead + Seek> SeekableReader for T {}

#[derive(Clone)]
pub struct MapFile {
    pub file: PathBuf,
    /// The zip's entries, and the index of the one to read.
    zipped: Option<(Arc<[String]>, usize)>,
}

impl MapFile {
    pub fn on_disk(file: &Path) -> Self {
        Self { file: file.into(), zipped: None }
    }

    /// The entries of a zip or KMZ that have a wanted extension. Any other file gives itself.
    pub fn entries(file: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Self>> {
        let source = Self::on_disk(file);
        if !source.first_bytes()?.starts_with(b"PK") {
            return Ok(vec![source]);
        }
        let archive = source.archive()?;
        let names: Arc<[String]> =
            archive.file_names().map(|name| name.unwrap_or_default().replace('\\', "/")).collect();
        let entries = (0..names.len()).map(|index| Self { file: file.into(), zipped: Some((names.clone(), index)) });
        let wanted: Vec<Self> =
            entries.filter(|entry| is_wanted(&entry.extension()) && !entry.is_macos_metadata()).collect();
        if wanted.is_empty() {
            let remedy = "Unpack it, and name the map; a zip inside a zip is not opened.";
            return Err(source.error("the zip holds no map of the kind that is needed here", remedy));
        }
        Ok(wanted)
    }

    /// As [`Self::entries`], but a folder gives its wanted files and the wanted entries of its zips.
    pub fn all_in(path: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Self>> {
        let Ok(folder) = path.read_dir() else { return Self::entries(path, is_wanted) };
        let files = folder.map(|entry| entry.map(|entry| Self::on_disk(&entry.path())));
        let mut files: Vec<Self> = files.collect::<std::io::Result<_>>().map_err(|cause| Error::io(path, cause))?;
        files.retain(|file| (is_wanted(&file.extension()) || file.extension() == "zip") && !file.is_macos_metadata());
        files.sort_by(|a, b| a.file.cmp(&b.file));
        if files.is_empty() {
            return Err(Error::input(path, "the folder holds no map of the kind that is needed here", "Name a file."));
        }
        Ok(files.iter().map(|file| Self::entries(&file.file, &is_wanted)).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Whether this is one of the resource files that macOS leaves beside each file that it packs or copies.
    fn is_macos_metadata(&self) -> bool {
        self.name().starts_with("__MACOSX")
            || self.name().file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
    }

    /// The file's own name, or its entry's.
    pub fn name(&self) -> &Path {
        self.zipped.as_ref().map_or(&self.file, |(names, index)| Path::new(&names[*index]))
    }

    pub fn extension(&self) -> String {
        self.name().extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub fn error(&self, cause: impl std::fmt::Display, remedy: impl std::fmt::Display) -> Error {
        let entry = self.zipped.as_ref().map(|(names, index)| format!("{}: ", text::excerpt(&names[*index])));
        Error::input(&self.file, entry.unwrap_or_default() + &ugs_base::text::printable(&cause.to_string()), remedy)
    }

    pub fn bytes(&self, most_bytes: u64) -> Result<Vec<u8>> {
        match self.zipped {
            Some((_, index)) => self.unpack(index, most_bytes),
            None => text::read_bytes(&self.file, most_bytes),
        }
    }

    pub fn text(&self, most_bytes: u64) -> Result<String> {
        Ok(text::decode(&self.bytes(most_bytes)?))
    }

    pub fn side_bytes(&self) -> Result<Vec<u8>> {
        self.bytes(MAX_SIDE_FILE_BYTES)
    }

    pub fn side_text(&self) -> Result<String> {
        self.text(MAX_SIDE_FILE_BYTES)
    }

    /// Opens the file for random access, for formats of which only a part is read.
    pub fn stream(&self, most_bytes: u64) -> Result<Box<dyn SeekableReader>> {
        if self.zipped.is_some() {
            return Ok(Box::new(Cursor::new(self.bytes(most_bytes)?)));
        }
        match text::open(&self.file)? {
            (_, length) if length > most_bytes => Err(text::too_large(&self.file, most_bytes)),
            (opened, _) => Ok(Box::new(BufReader::with_capacity(1 << 16, opened))),
        }
    }

    /// The file of the same name with another extension, such as a shapefile's `prj`.
    pub fn with_extension(&self, extension: &str) -> Option<Self> {
        letter_cases(extension).iter().find_map(|end| self.find(&self.name().with_extension(end)))
    }

    /// The side file whose name is this one's with a suffix, such as `dem.tif.aux.xml`.
    pub fn with_suffix(&self, suffix: &str) -> Option<Self> {
        let named = |end| [self.name().as_os_str(), ".".as_ref(), end].join(std::ffi::OsStr::new(""));
        letter_cases(suffix).iter().find_map(|end| self.find(Path::new(&named(end.as_ref()))))
    }

    /// The file at a path from this one's folder, or from the root of its zip. No path leads out of either.
    pub fn linked(&self, path: &str) -> Option<Self> {
        let folder = self.name().parent().unwrap_or(Path::new(""));
        let (outer, inner) = if self.zipped.is_some() { (Path::new(""), folder) } else { (folder, Path::new("")) };
        [inner, Path::new("")].into_iter().find_map(|start| {
            let mut plain = PathBuf::new();
            for step in start.components().chain(Path::new(path).components()) {
                match step {
                    Component::Normal(name) => plain.push(name),
                    Component::CurDir => {}
                    Component::ParentDir if plain.pop() => {}
                    _ => return None,
                }
            }
            self.find(&outer.join(plain))
        })
    }

    fn find(&self, path: &Path) -> Option<Self> {
        let Some((names, _)) = &self.zipped else { return path.is_file().then(|| Self::on_disk(path)) };
        let exact = names.iter().position(|name| path.as_os_str() == &**name);
        let index = exact.or_else(|| names.iter().position(|name| path.as_os_str().eq_ignore_ascii_case(name)))?;
        Some(Self { file: self.file.clone(), zipped: Some((names.clone(), index)) })
    }

    /// The text of the `.prj` beside the file.
    pub fn prj(&self) -> Result<Option<String>> {
        let text = self.with_extension("prj").map(|prj| prj.side_text()).transpose()?;
        Ok(text.map(|text| text.trim().to_owned()).filter(|crs| !crs.is_empty()))
    }

    /// Enough of a file on disk to tell its format.
    pub fn first_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        text::open(&self.file)?.0.take(512).read_to_end(&mut bytes).map_err(|cause| Error::io(&self.file, cause))?;
        Ok(bytes)
    }

    fn archive(&self) -> Result<ZipArchive<BufReader<std::fs::File>>> {
        let (opened, length) = text::open(&self.file)?;
        if length > MAX_ZIP_BYTES {
            return Err(text::too_large(&self.file, MAX_ZIP_BYTES));
        }
        let archive = ZipArchive::new(BufReader::new(opened)).map_err(|cause| self.damaged_zip(cause))?;
        if archive.len() > MAX_ZIP_ENTRIES {
            return Err(self.error(format!("more entries than the limit of {MAX_ZIP_ENTRIES}"), "Unpack the map."));
        }
        Ok(archive)
    }

    fn unpack(&self, index: usize, most_bytes: u64) -> Result<Vec<u8>> {
        let most_bytes = most_bytes.min(MAX_ZIP_BYTES);
        let mut archive = self.archive()?;
        let entry = archive.by_index(index).map_err(|cause| self.damaged_zip(cause))?;
        let (stated_bytes, mut bytes) = (entry.size(), Vec::new());
        if stated_bytes > most_bytes {
            let cause = format!("it unpacks to more than the limit of {} MB", most_bytes / MEGABYTE);
            return Err(self.error(cause, "Export only the part that the search needs."));
        }
        entry.take(stated_bytes + 1).read_to_end(&mut bytes).map_err(|cause| self.damaged_zip(cause))?;
        if bytes.len() as u64 == stated_bytes { Ok(bytes) } else { Err(self.damaged_zip("an entry's size is wrong")) }
    }

    fn damaged_zip(&self, cause: impl std::fmt::Display) -> Error {
        self.error(format!("the zip cannot be read: {cause}"), "Copy it again, or unpack it with another tool.")
    }
}

/// The usual ways to write an extension, such as `prj`, `PRJ` and `Prj`.
fn letter_cases(extension: &str) -> [String; 3] {
    [extension.to_owned(), extension.to_uppercase(), extension[..1].to_uppercase() + &extension[1..]]
}
