//! [`Source`]: a map file, on disk or inside a zip.

use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::mission::text::{self, MEGABYTE};

/// For a zip, and for each file unpacked from it.
const MAX_ZIP_BYTES: u64 = 256 * MEGABYTE;
const MAX_ZIP_ENTRIES: usize = 10_000;
const MAX_SIDE_FILE_BYTES: u64 = 64 * MEGABYTE;

pub trait Stream: BufRead + Seek {}
impl<T: BufRead + Seek> Stream for T {}

pub struct Source {
    pub file: PathBuf,
    /// The zip's entries, and the index of the one to read.
    zipped: Option<(Vec<String>, usize)>,
}

impl Source {
    /// A zip or KMZ stands for its one entry that has a known extension.
    pub fn open(file: &Path, is_known: impl Fn(&str) -> bool) -> Result<Self> {
        let mut source = Self { file: file.into(), zipped: None };
        if !source.first_bytes()?.starts_with(b"PK") {
            return Ok(source);
        }
        let archive = source.archive()?;
        let names: Vec<String> = archive.file_names().map(|name| name.unwrap_or_default().into()).collect();
        let mut known: Vec<usize> = (0..names.len())
            .filter(|&index| is_known(&extension(Path::new(&names[index]))) && !names[index].starts_with("__MACOSX"))
            .collect();
        if let Some(&main) = known.iter().find(|&&index| names[index].eq_ignore_ascii_case("doc.kml")) {
            known = vec![main];
        }
        match known[..] {
            [index] => source.zipped = Some((names, index)),
            [] => return Err(source.error("the zip holds no map", "Unpack it; a zip inside a zip is not opened.")),
            _ => return Err(source.error(format!("the zip holds {} maps", known.len()), "Unpack it, and name one.")),
        }
        Ok(source)
    }

    /// The file's own name, or its entry's.
    pub fn name(&self) -> &Path {
        self.zipped.as_ref().map_or(&self.file, |(names, index)| Path::new(&names[*index]))
    }

    pub fn extension(&self) -> String {
        extension(self.name())
    }

    pub fn error(&self, cause: impl std::fmt::Display, remedy: impl std::fmt::Display) -> Error {
        Error::input(&self.file, crate::text::printable(&cause.to_string()), remedy)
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

    /// For files of which only a part is read.
    pub fn stream(&self, most_bytes: u64) -> Result<Box<dyn Stream>> {
        if self.zipped.is_some() {
            return Ok(Box::new(Cursor::new(self.bytes(most_bytes)?)));
        }
        match text::open(&self.file)? {
            (_, length) if length > most_bytes => Err(text::too_large(&self.file, most_bytes)),
            (opened, _) => Ok(Box::new(BufReader::with_capacity(1 << 16, opened))),
        }
    }

    /// The file of the same name with another extension, such as a shapefile's `prj`.
    pub fn side_file(&self, extension: &str) -> Result<Option<Vec<u8>>> {
        let spellings = [extension.to_owned(), extension.to_uppercase()].map(|end| self.name().with_extension(end));
        match &self.zipped {
            Some((names, _)) => (names.iter().position(|name| spellings.iter().any(|path| path == Path::new(name))))
                .map(|index| self.unpack(index, MAX_SIDE_FILE_BYTES)),
            None => spellings.iter().find(|path| path.exists()).map(|path| text::read_bytes(path, MAX_SIDE_FILE_BYTES)),
        }
        .transpose()
    }

    /// The CRS in the `.prj` beside the file.
    pub fn prj(&self) -> Result<Option<String>> {
        Ok(self.side_file("prj")?.map(|bytes| text::decode(&bytes).trim().to_owned()).filter(|crs| !crs.is_empty()))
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

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
