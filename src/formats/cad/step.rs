//! The little of a STEP file (ISO 10303-21) that Gmsh does not pass on: the names of solids and faces.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::formats::text::{CUT_SHORT, DAMAGED, Scanner};

/// Stands before a product's number in the name that Gmsh is given for it.
pub const PRODUCT_MARK: &str = "meshwright";

/// The entities that tell which solids a product has, and which faces and edges each of those has.
const KINDS_OF_USE: [&str; 9] =
    ["PRODUCT", "SHAPE_", "_BREP", "BREP_", "SHELL", "FACE", "EDGE_LOOP", "ORIENTED_EDGE", "DOCUMENT_FILE"];

/// One record: `#12 = KIND('name', #10, (#7, #8))`.
struct Entity {
    kind: String,
    /// The places of its first strings, without their quotation marks.
    strings: Vec<Range<usize>>,
    references: Vec<u64>,
}

pub struct Exchange {
    /// The file without comments and line breaks, in upper case outside its strings, and with a record on each line.
    text: Vec<u8>,
    entities: FxHashMap<u64, Entity>,
}

pub struct StepFace {
    pub name: String,
    pub edges: Vec<u64>,
}

pub struct StepSolid {
    pub name: String,
    pub faces: Vec<StepFace>,
}

impl Exchange {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut exchange = Self { text: Vec::with_capacity(bytes.len()), entities: FxHashMap::default() };
        let mut source = Scanner::new(bytes);
        let not_step = || Error::input("line 1: expected `ISO-10303-21;`, which starts a STEP file", DAMAGED);
        exchange.copy_record(&mut source).map_err(|_| not_step())?;
        if exchange.text != b"ISO-10303-21;\n" {
            return Err(not_step());
        }
        loop {
            let start = exchange.text.len();
            let strings = exchange.copy_record(&mut source)?;
            if &exchange.text[start..] == b"END-ISO-10303-21;\n" {
                return Ok(exchange);
            }
            exchange.entities.extend(entity(&exchange.text, start, strings));
        }
    }

    /// Copies up to the next semicolon, and returns the places of the strings.
    fn copy_record(&mut self, source: &mut Scanner) -> Result<Vec<Range<usize>>> {
        let (rest, mut at, mut strings) = (source.rest(), 0, Vec::new());
        let mut open_string = None;
        while let Some(&byte) = rest.get(at) {
            at += 1;
            match (byte, open_string) {
                (b'\n', _) => {}
                (b'\'', Some(_)) if rest.get(at) == Some(&b'\'') => {
                    self.text.extend(b"''");
                    at += 1;
                }
                (b'\'', Some(start)) => {
                    strings.push(start..self.text.len());
                    self.text.push(byte);
                    open_string = None;
                }
                // `\S\'` is a letter of the upper half of the code page.
                (b'\\', Some(_)) if rest[at..].starts_with(b"S\\'") && !rest[at + 3..].starts_with(b",") => {
                    self.text.extend(b"\\X\\A7");
                    at += 3;
                }
                (_, Some(_)) => self.text.push(byte),
                (b'\'', None) => {
                    self.text.push(byte);
                    open_string = Some(self.text.len());
                }
                (b'/', None) if rest.get(at) == Some(&b'*') => {
                    at = memchr::memmem::find(&rest[at + 1..], b"*/").map_or(rest.len(), |length| at + length + 3);
                }
                (b';', None) => {
                    self.text.extend(b";\n");
                    source.advance(at);
                    return Ok(strings);
                }
                // The last two are the bytes of a no-break space.
                (..=b' ' | 0xc2 | 0xa0, None) => {}
                (_, None) => self.text.push(byte.to_ascii_uppercase()),
            }
        }
        source.more();
        Err(source.error("the file ends before `END-ISO-10303-21;`", CUT_SHORT))
    }

    /// The file for Gmsh. Each product's name is its number, so that the label of a solid tells which it belongs to.
    pub fn with_numbered_products(&self) -> Vec<u8> {
        let products = self.of_kind("PRODUCT");
        let mut names: Vec<_> =
            products.flat_map(|(id, product)| product.strings.iter().map(move |name| (name, id))).collect();
        names.sort_by_key(|(name, _)| name.start);
        let (mut copy, mut done) = (Vec::with_capacity(self.text.len()), 0);
        for (name, id) in names {
            copy.extend(&self.text[done..name.start]);
            copy.extend(format!("{PRODUCT_MARK}{id}").bytes());
            done = name.end;
        }
        copy.extend(&self.text[done..]);
        copy
    }

    fn of_kind(&self, kind: &'static str) -> impl Iterator<Item = (u64, &Entity)> {
        self.entities.iter().filter(move |(_, entity)| entity.kind == kind).map(|(&id, entity)| (id, entity))
    }

    /// The entities that one refers to, if their kinds hold this word.
    fn children(&self, id: u64, word: &'static str) -> impl Iterator<Item = u64> {
        let references = self.entities.get(&id).map_or(&[][..], |entity| &entity.references);
        references
            .iter()
            .copied()
            .filter(move |id| self.entities.get(id).is_some_and(|child| child.kind.contains(word)))
    }

    fn string(&self, id: u64, index: usize) -> String {
        let place = self.entities.get(&id).and_then(|entity| entity.strings.get(index));
        place.map(|place| unescape(&self.text[place.clone()])).unwrap_or_default()
    }

    /// A product's name, or else its identifier.
    pub fn product_name(&self, product: u64) -> String {
        Some(self.string(product, 1)).filter(|name| !name.is_empty()).unwrap_or_else(|| self.string(product, 0))
    }

    /// Whether it takes parts from other files.
    pub fn has_external_parts(&self) -> bool {
        self.of_kind("DOCUMENT_FILE").next().is_some()
    }

    /// The solids of each product, in the order in which the file lists them.
    pub fn solids_of_products(&self) -> FxHashMap<u64, Vec<u64>> {
        // A product's shape is often an empty representation, tied to another that holds the solids.
        let mut ties: Vec<_> = self.of_kind("SHAPE_REPRESENTATION_RELATIONSHIP").collect();
        ties.sort_by_key(|tie| tie.0);
        let mut tied = FxHashMap::<u64, Vec<u64>>::default();
        for (_, tie) in ties {
            if let [first, second] = tie.references[..] {
                tied.entry(first).or_default().push(second);
                tied.entry(second).or_default().push(first);
            }
        }
        let mut definitions: Vec<u64> = self.of_kind("SHAPE_DEFINITION_REPRESENTATION").map(|(id, _)| id).collect();
        definitions.sort_unstable();
        let (mut solids, mut seen) = (FxHashMap::<u64, Vec<u64>>::default(), FxHashSet::default());
        for definition in definitions {
            let steps = ["PRODUCT_DEFINITION_SHAPE", "PRODUCT_DEFINITION", "PRODUCT_DEFINITION_FORMATION", "PRODUCT"];
            let product = steps.into_iter().try_fold(definition, |id, kind| self.children(id, kind).next());
            let (Some(product), Some(own)) = (product, self.children(definition, "SHAPE_REPRESENTATION").next()) else {
                continue;
            };
            if !seen.insert(own) {
                continue;
            }
            for shape in tied.get(&own).into_iter().flatten().copied().filter(|&shape| seen.insert(shape)).chain([own])
            {
                let items = self.children(shape, "BREP").filter(|&item| self.children(item, "SHELL").next().is_some());
                solids.entry(product).or_default().extend(items);
            }
        }
        solids
    }

    /// A solid with its faces in order. Each is taken once, so that a small file cannot list a huge number.
    pub fn solid(&self, id: u64, seen: &mut FxHashSet<u64>) -> StepSolid {
        let unwrapped = |id: u64, word| self.children(id, word).next().unwrap_or(id);
        let mut faces = Vec::new();
        for shell in self.children(id, "SHELL").map(|shell| unwrapped(shell, "SHELL")) {
            let listed: Vec<u64> = if seen.insert(shell) { self.children(shell, "FACE").collect() } else { Vec::new() };
            for face in listed {
                let bounds = seen.insert(face).then(|| self.children(face, "BOUND")).into_iter().flatten();
                let loops = bounds
                    .filter_map(|bound| self.entities[&bound].references.first().copied())
                    .filter(|&id| seen.insert(id));
                let uses = loops.flat_map(|id| self.children(id, "ORIENTED_EDGE"));
                let edges = uses.filter_map(|edge| self.entities[&edge].references.last().copied()).collect();
                faces.push(StepFace { name: self.string(face, 0), edges });
            }
        }
        StepSolid { name: self.string(id, 0), faces }
    }
}

/// The record that starts here and ends with the text, if it is a simple entity of a kind that is of use.
fn entity(text: &[u8], start: usize, mut strings: Vec<Range<usize>>) -> Option<(u64, Entity)> {
    let number = |bytes: &[u8]| u64::try_from(Scanner::new(bytes).leading_integer()?).ok();
    let record = text[start..].strip_prefix(b"#")?;
    let (equals, bracket) = (memchr::memchr(b'=', record)?, memchr::memchr(b'(', record)?);
    let kind = str::from_utf8(record.get(equals + 1..bracket)?).ok()?;
    if !KINDS_OF_USE.iter().any(|word| kind.contains(word))
        || kind.contains("SURFACE") && !kind.contains("FACE_SURFACE")
    {
        return None;
    }
    let is_quoted = |at: usize| {
        strings.get(strings.partition_point(|string| string.end <= at)).is_some_and(|string| string.start <= at)
    };
    let marks = memchr::memchr_iter(b'#', &text[start..]).skip(1).map(|at| start + at).filter(|&at| !is_quoted(at));
    let references = marks.filter_map(|at| number(&text[at + 1..])).collect();
    strings.truncate(2);
    Some((number(record)?, Entity { kind: kind.to_owned(), strings, references }))
}

/// A string as it was meant. Bytes beyond ASCII are no part of the standard, but are common.
fn unescape(bytes: &[u8]) -> String {
    let text = str::from_utf8(bytes)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into);
    let (mut rest, mut name) = (&text[..], String::new());
    let code = |digits: &[u8]| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    while let Some(first) = rest.chars().next() {
        let wide = [("\\X2\\", 4), ("\\X4\\", 8)].into_iter().find_map(|(start, width)| {
            let after = rest.strip_prefix(start)?;
            let (digits, after) = after.split_at(after.find('\\')?);
            Some((
                digits.as_bytes().chunks(width).map(code).collect::<Option<Vec<u32>>>()?,
                width,
                after.strip_prefix("\\X0\\")?,
            ))
        });
        rest = if let Some((codes, width, after)) = wide {
            if width == 4 {
                name += &String::from_utf16_lossy(&codes.iter().map(|&code| code as u16).collect::<Vec<_>>());
            } else {
                name.extend(codes.into_iter().filter_map(char::from_u32));
            }
            after
        } else if let Some(letter) = rest.strip_prefix("\\X\\").and_then(|after| code(after.as_bytes().get(..2)?)) {
            name.extend(char::from_u32(letter));
            &rest[5..]
        } else if let Some(&[letter @ ..=127, ..]) = rest.strip_prefix("\\S\\").map(str::as_bytes) {
            name.push(char::from(letter + 128));
            &rest[4..]
        } else {
            name.push(first);
            &rest[if rest.starts_with("''") || rest.starts_with("\\\\") { 2 } else { first.len_utf8() }..]
        };
    }
    name.replace(char::is_control, " ").trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_are_decoded() {
        let cases: [(&[u8], &str); 5] = [
            (br"T\X2\011B\X0\leso", "Těleso"),
            (br"caf\X\E9 \S\D", "café Ä"),
            (br"it''s a\\b \X2\D83DDD29\X0\", "it's a\\b 🔩"),
            (b"Geh\xe4use", "Gehäuse"),
            (br"\X2\12 \X\", r"\X2\12 \X\"),
        ];
        cases.into_iter().for_each(|(written, meant)| assert_eq!(unescape(written), meant));
    }

    const CAN: &str = "ISO-10303-21;#1=PRODUCT('can','',$,(#9));#2=PRODUCT_DEFINITION_FORMATION('',$,#1);
        #3=PRODUCT_DEFINITION('',$,#2,#9);#4=PRODUCT_DEFINITION_SHAPE('',$,#3);#5=SHAPE_DEFINITION_REPRESENTATION(#4,#6);
        #6=SHAPE_REPRESENTATION('',(#9),#9);#7=SHAPE_REPRESENTATION_RELATIONSHIP('','',#6,#8);
        #8=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#9,#10),#9);#10=BREP_WITH_VOIDS('tin',#11,(#12));
        #11=CLOSED_SHELL('',(#14));#12=ORIENTED_CLOSED_SHELL('',*,#13,.F.);#13=CLOSED_SHELL('',(#15));
        #14=ADVANCED_FACE('\\X2\\00E4\\X0\\u',(#16),#9,.T.);#15=FACE_SURFACE('in',(),#9,.T.);#16=FACE_OUTER_BOUND('',#17,.T.);
        #17=EDGE_LOOP('',(#18));#18=ORIENTED_EDGE('',*,*,#19,.T.);END-ISO-10303-21;";

    fn solids(exchange: &Exchange) -> Vec<StepSolid> {
        let mut seen = FxHashSet::default();
        exchange.solids_of_products().into_values().flatten().map(|id| exchange.solid(id, &mut seen)).collect()
    }

    #[test]
    fn a_product_leads_to_its_solids_faces_and_edges() {
        let exchange = Exchange::parse(CAN.as_bytes()).unwrap();
        let [StepSolid { name, faces }] = &solids(&exchange)[..] else { panic!("one solid") };
        let faces: Vec<_> = faces.iter().map(|face| (face.name.as_str(), &face.edges[..])).collect();
        assert_eq!((exchange.product_name(1).as_str(), name.as_str()), ("can", "tin"));
        assert_eq!(faces, [("äu", &[19][..]), ("in", &[])]);
    }

    #[test]
    fn a_mutated_file_is_refused_or_gives_gmsh_whole_records() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let mut bytes = CAN.as_bytes().to_vec();
            (0..3).for_each(|_| bytes[random.usize(..CAN.len())] = *random.choice(b"'\\#=(;/*S1580\xff\n").unwrap());
            let Ok(exchange) = Exchange::parse(&bytes) else { continue };
            assert!(solids(&exchange).iter().all(|solid| solid.faces.len() < 5));
            assert!(exchange.with_numbered_products().ends_with(b";\nEND-ISO-10303-21;\n"));
        }
    }

    #[test]
    fn only_the_names_of_products_change_for_gmsh() {
        let text =
            b"iso-10303-21; data; /* #1=x('); */ #7 = product('a;#9','l''\neau',$,(#8));\n#8=x('y'); end-iso-10303-21;";
        let exchange = Exchange::parse(text).unwrap();
        assert_eq!((exchange.product_name(7), &exchange.entities[&7].references[..]), ("l'eau".to_owned(), &[8][..]));
        let copy =
            "ISO-10303-21;\nDATA;\n#7=PRODUCT('meshwright7','meshwright7',$,(#8));\n#8=X('y');\nEND-ISO-10303-21;\n";
        assert_eq!(exchange.with_numbered_products(), copy.as_bytes());
        assert!((0..text.len()).all(|length| Exchange::parse(&text[..length]).is_err()));
    }
}
