//! [`MapFile`] is a file on disk or an entry of a zip, which may itself lie in a zip. It lists what a folder or an
//! archive holds, reads a file within a size limit, and finds the side files that belong to it.

use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_mission::text::{self, MEGABYTE};
use zip::ZipArchive;

/// The limit for a zip, for each file that is unpacked from it, and for all the zips inside it together.
const MAX_ZIP_BYTES: u64 = 256 * MEGABYTE;
/// For all that a folder or a zip holds, at any depth.
const MAX_FILES: usize = 10_000;
/// How deep folders and zips may lie within each other.
const MAX_CONTAINER_DEPTH: usize = 4;
const MAX_SIDE_FILE_BYTES: u64 = 64 * MEGABYTE;

pub trait SeekableReader: BufRead + Seek {}
impl<T: BufRead + Seek> SeekableReader for T {}

#[derive(Clone)]
pub struct MapFile {
    pub file: PathBuf,
    /// The zip that it is in, and its index there.
    zipped: Option<(Arc<Archive>, usize)>,
}

struct Archive {
    file: MapFile,
    /// The bytes of a zip that lies inside another.
    unpacked: Option<Arc<[u8]>>,
    names: Vec<String>,
}

/// The files that have been found so far in a folder or a zip.
#[derive(Default)]
struct Listing {
    files: Vec<MapFile>,
    seen: usize,
    unpacked_bytes: u64,
    /// Whether the folders and KMZ files in a folder are left closed.
    is_shallow: bool,
}

impl Listing {
    fn add(&mut self, container: &MapFile, depth: usize) -> Result<()> {
        let is_folder = container.zipped.is_none() && container.file.is_dir();
        let mut members = match is_folder {
            _ if depth > MAX_CONTAINER_DEPTH => {
                let cause = format!("folders and zips lie deeper than the limit of {MAX_CONTAINER_DEPTH}");
                return Err(container.error(cause, "Unpack the map, and name it."));
            }
            true => {
                let folder =
                    container.file.read_dir().map_err(|cause| Error::input(&container.file, cause, "Check it."))?;
                let paths = folder.take(MAX_FILES + 1).map(|entry| entry.map(|entry| entry.path()));
                let mut paths =
                    paths.collect::<std::io::Result<Vec<_>>>().map_err(|cause| Error::io(&container.file, cause))?;
                paths.sort();
                paths.iter().map(|path| MapFile::on_disk(path)).collect()
            }
            false => container.zip_entries(&mut self.unpacked_bytes)?,
        };
        self.seen += members.len();
        if self.seen > MAX_FILES {
            return Err(container.error(format!("more files than the limit of {MAX_FILES}"), "Name the map itself."));
        }
        members.retain(|member| !member.is_hidden());
        for member in members {
            let is_closed = is_folder && self.is_shallow;
            match (member.extension().as_str(), is_folder && member.file.is_dir()) {
                (_, true) | ("kmz", _) if is_closed => {}
                (_, true) | ("zip" | "kmz", _) => self.add(&member, depth + 1)?,
                _ => self.files.push(member),
            }
        }
        Ok(())
    }
}

impl MapFile {
    pub fn on_disk(file: &Path) -> Self {
        Self { file: file.into(), zipped: None }
    }

    /// Every file in a folder or a zip, and in the folders and zips within it. None for any other file.
    pub fn contents(&self) -> Result<Option<Vec<Self>>> {
        self.listed(false)
    }

    /// The files in a folder or a zip that have a wanted extension. Any other file gives itself. A folder's own folders
    /// are opened only if it has no wanted file without them.
    pub fn wanted_in(path: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Self>> {
        let container = Self::on_disk(path);
        for is_shallow in [true, false] {
            let Some(mut files) = container.listed(is_shallow)? else { return Ok(vec![container]) };
            files.retain(|file| is_wanted(&file.extension()));
            if !files.is_empty() {
                return Ok(files);
            }
        }
        Err(container.holds_no_map())
    }

    pub fn holds_no_map(&self) -> Error {
        let container = if self.file.is_dir() { "folder" } else { "zip" };
        self.error(format!("the {container} holds no map of the kind that is needed here"), "Name the map itself.")
    }

    fn listed(&self, is_shallow: bool) -> Result<Option<Vec<Self>>> {
        let mut listing = Listing { is_shallow, ..Listing::default() };
        let is_container = self.file.is_dir() || self.first_bytes()?.starts_with(b"PK");
        is_container.then(|| listing.add(self, 1).map(|()| listing.files)).transpose()
    }

    /// `unpacked_bytes` counts the zips inside others, which are held in memory.
    fn zip_entries(&self, unpacked_bytes: &mut u64) -> Result<Vec<Self>> {
        let unpacked = self.zipped.as_ref().map(|_| self.bytes(MAX_ZIP_BYTES)).transpose()?.map(Arc::<[u8]>::from);
        *unpacked_bytes += unpacked.as_ref().map_or(0, |bytes| bytes.len() as u64);
        if *unpacked_bytes > MAX_ZIP_BYTES {
            return Err(text::too_large(&self.file, MAX_ZIP_BYTES));
        }
        let mut archive = Archive { file: self.clone(), unpacked, names: Vec::new() };
        archive.names = archive.open()?.file_names().map(|name| name.unwrap_or_default().replace('\\', "/")).collect();
        let archive = Arc::new(archive);
        let files = (0..archive.names.len()).filter(|&index| !archive.names[index].ends_with('/'));
        Ok(files.map(|index| Self { file: self.file.clone(), zipped: Some((archive.clone(), index)) }).collect())
    }

    /// Whether this is something that a system or a tool has left behind, such as macOS's resource files.
    fn is_hidden(&self) -> bool {
        let name = self.name().file_name().unwrap_or_default().to_string_lossy();
        self.name().iter().any(|step| step == "__MACOSX")
            || name.starts_with("._")
            || name.starts_with('.') && self.extension().is_empty()
    }

    /// The file's own name, or its entry's.
    pub fn name(&self) -> &Path {
        self.zipped.as_ref().map_or(&self.file, |(archive, index)| Path::new(&archive.names[*index]))
    }

    /// The path on disk, and then that within each zip. No two files share it.
    pub fn label(&self) -> String {
        self.file.display().to_string() + &self.entry_names().map(|name| format!("/{name}")).collect::<String>()
    }

    /// The name without its folders, made safe for a message.
    pub fn short_name(&self) -> String {
        text::excerpt(&self.name().file_name().unwrap_or_default().to_string_lossy())
    }

    /// The name of the map without its extension. The main file of a KMZ goes by the name of the KMZ.
    pub fn map_name(&self) -> String {
        let kmz = self
            .zipped
            .as_ref()
            .map(|(archive, _)| &archive.file)
            .filter(|_| self.name().as_os_str().eq_ignore_ascii_case("doc.kml"));
        kmz.unwrap_or(self).name().file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// Whether both are entries of the same zip.
    pub fn shares_zip_with(&self, other: &Self) -> bool {
        self.zipped.as_ref().zip(other.zipped.as_ref()).is_some_and(|(one, other)| Arc::ptr_eq(&one.0, &other.0))
    }

    /// Its name in its zip, after those of the zips round it, the outermost first.
    fn entry_names(&self) -> impl Iterator<Item = &str> {
        let nested = std::iter::successors(self.zipped.as_ref(), |(archive, _)| archive.file.zipped.as_ref());
        nested.map(|(archive, index)| archive.names[*index].as_str()).collect::<Vec<_>>().into_iter().rev()
    }

    pub fn extension(&self) -> String {
        self.name().extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub fn error(&self, cause: impl std::fmt::Display, remedy: impl std::fmt::Display) -> Error {
        let entries: String = self.entry_names().map(|name| format!("{}: ", text::excerpt(name))).collect();
        Error::input(&self.file, entries + &ugs_base::text::printable(&cause.to_string()), remedy)
    }

    pub fn bytes(&self, most_bytes: u64) -> Result<Vec<u8>> {
        match &self.zipped {
            Some((archive, index)) => self.unpack(archive, *index, most_bytes),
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
        let Some((archive, _)) = &self.zipped else { return path.is_file().then(|| Self::on_disk(path)) };
        let names = &archive.names;
        let exact = names.iter().position(|name| path.as_os_str() == &**name);
        let index = exact.or_else(|| names.iter().position(|name| path.as_os_str().eq_ignore_ascii_case(name)))?;
        Some(Self { file: self.file.clone(), zipped: Some((archive.clone(), index)) })
    }

    /// The text of the `.prj` beside the file.
    pub fn prj(&self) -> Result<Option<String>> {
        let text = self.with_extension("prj").map(|prj| prj.side_text()).transpose()?;
        Ok(text.map(|text| text.trim().to_owned()).filter(|crs| !crs.is_empty()))
    }

    /// Enough of the file to tell its format.
    pub fn first_bytes(&self) -> Result<Vec<u8>> {
        const ENOUGH_BYTES: u64 = 512;
        let mut bytes = Vec::new();
        match &self.zipped {
            Some((archive, index)) => {
                let mut zip = archive.open()?;
                let entry = zip.by_index(*index).map_err(|cause| self.damaged_zip(cause))?;
                entry.take(ENOUGH_BYTES).read_to_end(&mut bytes).map_err(|cause| self.damaged_zip(cause))?
            }
            None => {
                let opened = text::open(&self.file)?.0;
                opened.take(ENOUGH_BYTES).read_to_end(&mut bytes).map_err(|cause| Error::io(&self.file, cause))?
            }
        };
        Ok(bytes)
    }

    fn unpack(&self, archive: &Archive, index: usize, most_bytes: u64) -> Result<Vec<u8>> {
        let most_bytes = most_bytes.min(MAX_ZIP_BYTES);
        let mut zip = archive.open()?;
        let entry = zip.by_index(index).map_err(|cause| self.damaged_zip(cause))?;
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

impl Archive {
    fn open(&self) -> Result<ZipArchive<Box<dyn SeekableReader>>> {
        let reader: Box<dyn SeekableReader> = match &self.unpacked {
            Some(bytes) => Box::new(Cursor::new(bytes.clone())),
            None => self.file.stream(MAX_ZIP_BYTES)?,
        };
        ZipArchive::new(reader).map_err(|cause| self.file.damaged_zip(cause))
    }
}

/// The usual ways to write an extension, such as `prj`, `PRJ` and `Prj`.
fn letter_cases(extension: &str) -> [String; 3] {
    [extension.to_owned(), extension.to_uppercase(), extension[..1].to_uppercase() + &extension[1..]]
}
