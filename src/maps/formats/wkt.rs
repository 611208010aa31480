//! Parses well-known text (WKT): one geometry or several in a row, each with or without PostGIS's prefix `SRID=n;`.

use ugs_base::geometry::Point;
use ugs_mission::text::{check_nesting, excerpt, line_at};

use super::shapes::{ParseError, Shape, ShapeKind, StatedCrs, VectorLayer, number};

pub fn parse(text: &str, found: &mut VectorLayer) -> Result<(), ParseError> {
    check_nesting(text)?;
    let mut parser = WktParser { rest: text, found };
    while !parser.rest.trim_start().is_empty() {
        parser.geometry().map_err(|flaw| format!("line {}: {flaw}", line_at(text, text.len() - parser.rest.len())))?;
        parser.take(";");
    }
    Ok(())
}

struct WktParser<'a> {
    rest: &'a str,
    found: &'a mut VectorLayer,
}

impl<'a> WktParser<'a> {
    fn geometry(&mut self) -> Result<(), ParseError> {
        if self.take("SRID=") {
            let crs = StatedCrs::Named(format!("EPSG:{}", self.word()));
            if self.found.crs != crs && !self.found.shapes.is_empty() {
                return Err("this SRID differs from the one before".into());
            }
            self.found.crs = crs;
            self.expect(";")?;
        }
        let word = self.word();
        let name = word.to_uppercase();
        let _has_more_dimensions = self.take("ZM") || self.take("Z") || self.take("M");
        if self.take("EMPTY") {
            return Ok(());
        }
        let (kind, parts) = match name.trim_end_matches(['Z', 'M']) {
            "GEOMETRYCOLLECTION" => return self.list(Self::geometry).map(drop),
            "POLYGON" => (ShapeKind::Polygon, vec![self.rings()?]),
            "MULTIPOLYGON" => (ShapeKind::Polygon, self.list(Self::rings)?),
            "LINEARRING" => (ShapeKind::Polygon, vec![vec![self.line()?]]),
            "LINESTRING" | "POINT" => (ShapeKind::Line, vec![vec![self.line()?]]),
            "MULTILINESTRING" => (ShapeKind::Line, self.list(|parser| Ok(vec![parser.line()?]))?),
            "MULTIPOINT" => (ShapeKind::Line, self.list(|parser| Ok(vec![parser.bare_or_bracketed_point()?]))?),
            _ => return Err(format!("expected POLYGON or another WKT type, found `{}`", self.next_words(word))),
        };
        let first = self.found.shapes.len();
        self.found.shapes.extend(parts.into_iter().map(|rings| Shape::new("", kind, rings)));
        self.found.end_feature(first);
        Ok(())
    }

    fn rings(&mut self) -> Result<Vec<Vec<Point>>, ParseError> {
        self.list(Self::line)
    }

    fn line(&mut self) -> Result<Vec<Point>, ParseError> {
        self.list(Self::point)
    }

    fn bare_or_bracketed_point(&mut self) -> Result<Vec<Point>, ParseError> {
        if self.rest.trim_start().starts_with('(') { self.line() } else { Ok(vec![self.point()?]) }
    }

    fn point(&mut self) -> Result<Point, ParseError> {
        let words = std::iter::from_fn(|| Some(self.word()).filter(|word| !word.is_empty()));
        match words.take(5).map(number).collect::<Result<Vec<_>, _>>()?[..] {
            [x, y] | [x, y, _] | [x, y, _, _] => Ok(Point::new(x, y)),
            _ => Err(format!("expected a point's two to four numbers before `{}`", self.next_words(""))),
        }
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T, ParseError>) -> Result<Vec<T>, ParseError> {
        self.expect("(")?;
        let mut items = vec![item(self)?];
        while self.take(",") {
            items.push(item(self)?);
        }
        self.expect(")").map(|()| items)
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let end = rest.find(|character: char| character.is_whitespace() || "(),;".contains(character));
        let word;
        (word, self.rest) = rest.split_at(end.unwrap_or(rest.len()));
        word
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        let found = self.rest.split_at_checked(token.len()).filter(|(start, _)| start.eq_ignore_ascii_case(token));
        found.map(|(_, rest)| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), ParseError> {
        if self.take(token) { Ok(()) } else { Err(format!("expected `{token}`, found `{}`", self.next_words(""))) }
    }

    fn next_words(&self, word: &str) -> String {
        let words = [word, self.rest.trim(), "the end of the file"].into_iter().find(|words| !words.is_empty());
        excerpt(words.unwrap_or_default())
    }
}
