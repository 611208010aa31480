//! [`GdalMetadata`] reads the XML in which GDAL and ArcGIS describe a raster, from a TIFF's tag or from the `.aux.xml`
//! file beside it.

use glam::DAffine2;
use roxmltree::Node;
use ugs_base::geometry::Point;

use super::grid::ValueEncoding;
use super::shapes::{ParseError, number};
use super::{units, xml};

/// Keys under which a free-form item names the heights' unit.
const UNIT_KEYS: [&str; 7] = ["unittype", "unit", "units", "zunits", "z_units", "vertical_unit", "vertical_units"];

#[derive(Default)]
pub struct GdalMetadata {
    pub values: ValueEncoding,
    pub crs: Option<String>,
    pub to_crs: Option<DAffine2>,
    /// Whether the second band says where the first has data.
    pub has_alpha: bool,
}

impl GdalMetadata {
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        let mut metadata = Self::default();
        if !text.trim().is_empty() {
            let declared = xml::with_prefixes_declared(text);
            let document = xml::parse(&declared)?;
            document.descendants().filter(Node::is_element).try_for_each(|element| metadata.take(element))?;
        }
        Ok(metadata)
    }

    fn take(&mut self, element: Node) -> Result<(), ParseError> {
        let key = ["role", "key", "name"].into_iter().find_map(|attribute| element.attribute(attribute));
        let key = key.filter(|_| matches!(element.tag_name().name(), "Item" | "MDI"));
        let is_typed = key.is_none() || element.has_attribute("role");
        let key = key.unwrap_or(element.tag_name().name()).to_lowercase();
        // The tag counts samples from 0, and the side file bands from 1.
        let is_first_band = element.attribute("sample").is_none_or(|sample| sample == "0")
            && element.ancestors().all(|outer| outer.attribute("band").is_none_or(|band| band == "1"));
        let text = element.text().unwrap_or_default().trim();
        let value = || number(text).map(Some).map_err(|flaw| format!("{key}: {flaw}"));
        match key.as_str() {
            "gcplist" | "sourcegcps" => return Err("it places the raster by ground control points; warp it".into()),
            _ if text.is_empty() => {}
            "colorinterp" => self.has_alpha |= !is_first_band && text.eq_ignore_ascii_case("alpha"),
            _ if !is_first_band => {}
            "scale" if is_typed => self.values.scale = value()?,
            "offset" if is_typed => self.values.offset = value()?,
            "nodatavalue" | "nodata_values" => self.values.no_data = text.parse().map(Some).or_else(|_| value())?,
            "srs" | "wkt" if is_typed => _ = self.crs.get_or_insert_with(|| text.into()),
            "geotransform" if is_typed => {
                let numbers = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
                let [x, xx, xy, y, yx, yy] = numbers[..] else { return Err("a GeoTransform is six numbers".into()) };
                let from_corner = DAffine2::from_cols_array(&[xx, yx, xy, yy, x, y]);
                self.to_crs = Some(from_corner * DAffine2::from_translation(Point::splat(0.5)));
            }
            key if UNIT_KEYS.contains(&key) => self.values.units_m.push(units::height_unit_m(text)),
            _ => {}
        }
        Ok(())
    }
}
