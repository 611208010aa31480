//! Parses OpenStreetMap's PBF format.

use osmpbf::{BlobDecode, BlobReader, Element, RelMemberType};
use ugs_base::geometry::Point;

use super::{OsmData, ParseError, wanted};

pub fn parse(bytes: &[u8], data: &mut OsmData) -> Result<(), ParseError> {
    let damaged = |cause: osmpbf::Error| format!("the PBF is damaged or cut short: {cause}");
    for blob in BlobReader::new(bytes) {
        match blob.map_err(damaged)?.decode().map_err(damaged)? {
            BlobDecode::OsmHeader(header) => {
                let is_read = |feature: &&String| ["OsmSchema-V0.6", "DenseNodes"].contains(&feature.as_str());
                if let Some(feature) = header.required_features().iter().find(|feature| !is_read(feature)) {
                    return Err(format!("it needs `{}`, which is not read", ugs_mission::text::excerpt(feature)));
                }
                data.bounds = header.bbox().map(|it| {
                    let corners = [Point::new(it.left, it.bottom), Point::new(it.right, it.top)];
                    [corners[0].min(corners[1]), corners[0].max(corners[1])]
                });
            }
            BlobDecode::OsmData(block) => block.for_each_element(|element| add(element, data)),
            BlobDecode::Unknown(_) => {}
        }
    }
    Ok(())
}

fn add(element: Element, data: &mut OsmData) {
    match element {
        Element::Node(node) => data.add_node(node.id(), Point::new(node.lon(), node.lat()), wanted(node.tags())),
        Element::DenseNode(node) => data.add_node(node.id(), Point::new(node.lon(), node.lat()), wanted(node.tags())),
        Element::Way(way) => data.add_way(way.id(), way.refs().collect(), wanted(way.tags())),
        Element::Relation(relation) => {
            let ways = relation.members().filter(|member| member.member_type == RelMemberType::Way);
            let ways = ways.map(|way| (way.member_id, way.role().is_ok_and(|role| role == "inner"))).collect();
            data.add_relation(ways, wanted(relation.tags()));
        }
    }
}
