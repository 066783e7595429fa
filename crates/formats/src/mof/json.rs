//! JSON as a flat list of tokens.
//!
//! A formula may nest thousands deep, which a recursive parser cannot take. Tokens also remember
//! their place, so that a fault in the content gets a line number too.

use crate::error::quoted;
use crate::limits::NESTING;
use crate::{FileError, FileErrorKind, parse_number};
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Object,
    Array,
    String,
    /// A number, `true`, `false` or `null`.
    Word,
}

#[derive(Clone, Copy)]
struct Token {
    kind: Kind,
    /// Its first byte.
    start: u32,
    /// For an object or an array, the token that follows it. Otherwise the byte that does.
    end: u32,
}

pub(super) struct Json<'t> {
    text: &'t str,
    tokens: Vec<Token>,
}

impl<'t> Json<'t> {
    pub fn parse(text: &'t str) -> Result<Self, FileError> {
        let mut parser = Parser { json: Self { text, tokens: Vec::new() }, at: 0 };
        parser.document()?;
        Ok(parser.json)
    }

    pub fn root(&self) -> Value<'_> {
        Value { json: self, index: 0 }
    }

    fn error(&self, kind: FileErrorKind, at: usize) -> FileError {
        kind.at(self.line(at))
    }

    fn line(&self, at: usize) -> usize {
        1 + self.text.as_bytes()[..at].iter().filter(|&&byte| byte == b'\n').count()
    }
}

struct Parser<'t> {
    json: Json<'t>,
    at: usize,
}

impl<'t> Parser<'t> {
    fn document(&mut self) -> Result<(), FileError> {
        let mut open: Vec<usize> = Vec::new();
        loop {
            if open.last().is_some_and(|&parent| self.json.tokens[parent].kind == Kind::Object) {
                self.key()?;
            }
            let mut is_first = self.value()?;
            if is_first {
                open.push(self.json.tokens.len() - 1);
                if open.len() > NESTING {
                    let (what, limit) = ("the depth of nesting".into(), NESTING as u64);
                    return Err(self.json.error(FileErrorKind::TooLarge { what, limit }, self.at));
                }
            }
            loop {
                let Some(&parent) = open.last() else {
                    return self
                        .peek()
                        .map_or(Ok(()), |_| Err(self.unexpected("the end of the file")));
                };
                let (closer, expected) = match self.json.tokens[parent].kind {
                    Kind::Object => (b'}', "`,` or `}`"),
                    _ => (b']', "`,` or `]`"),
                };
                if self.take(closer) {
                    self.json.tokens[parent].end = self.json.tokens.len() as u32;
                    open.pop();
                    is_first = false;
                } else if is_first || self.take(b',') {
                    break;
                } else {
                    return Err(self.unexpected(expected));
                }
            }
        }
    }

    fn key(&mut self) -> Result<(), FileError> {
        if self.peek() != Some(b'"') {
            return Err(self.unexpected("a key in double quotes"));
        }
        self.value()?;
        if self.take(b':') { Ok(()) } else { Err(self.unexpected("`:`")) }
    }

    /// Reads one token, and tells whether it opens an object or an array.
    fn value(&mut self) -> Result<bool, FileError> {
        let (kind, length) = match self.peek() {
            Some(b'{') => (Kind::Object, 1),
            Some(b'[') => (Kind::Array, 1),
            Some(b'"') => (Kind::String, self.string_length()?),
            _ => match self.word() {
                word if is_literal(word) => (Kind::Word, word.len()),
                _ => return Err(self.unexpected("a JSON value")),
            },
        };
        let start = self.at as u32;
        self.at += length;
        self.json.tokens.push(Token { kind, start, end: self.at as u32 });
        Ok(matches!(kind, Kind::Object | Kind::Array))
    }

    fn string_length(&mut self) -> Result<usize, FileError> {
        let (rest, mut length) = (&self.json.text.as_bytes()[self.at..], 1);
        loop {
            match rest.get(length) {
                Some(b'"') => return Ok(length + 1),
                Some(b'\\') => length += 2,
                Some(b'\n') | None => {
                    let kind = FileErrorKind::malformed("a closing `\"`", "the end of the line");
                    return Err(self.json.error(kind, self.at));
                }
                Some(_) => length += 1,
            }
        }
    }

    fn word(&self) -> &'t str {
        let rest = &self.json.text[self.at..];
        let ends = |byte: u8| byte.is_ascii_whitespace() || b",:[]{}".contains(&byte);
        &rest[..rest.bytes().position(ends).unwrap_or(rest.len())]
    }

    fn peek(&mut self) -> Option<u8> {
        let rest = self.json.text[self.at..].trim_start();
        self.at = self.json.text.len() - rest.len();
        rest.bytes().next()
    }

    fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    fn unexpected(&self, expected: &str) -> FileError {
        let found = match (self.word(), self.json.text.get(self.at..=self.at)) {
            ("", None) => "the end of the file".into(),
            ("", Some(word)) | (word, _) => quoted(word),
        };
        let at = self.at.min(self.json.text.trim_end().len());
        self.json.error(FileErrorKind::malformed(expected, found), at)
    }
}

/// Python and Julia also write `Infinity` and `NaN`, which are judged where they are used.
fn is_literal(word: &str) -> bool {
    word.parse::<f64>().is_ok()
        || parse_number(word).is_some()
        || matches!(word, "true" | "false" | "null")
}

/// A value within a document.
#[derive(Clone, Copy)]
pub(super) struct Value<'j> {
    json: &'j Json<'j>,
    index: u32,
}

impl<'j> Value<'j> {
    fn token(self) -> Token {
        self.json.tokens[self.index as usize]
    }

    pub fn kind(self) -> Kind {
        self.token().kind
    }

    /// A string with its quotes, or a word, as the file spells it.
    pub fn spelling(self) -> &'j str {
        match self.token() {
            Token { kind: Kind::Object | Kind::Array, .. } => "",
            Token { start, end, .. } => &self.json.text[start as usize..end as usize],
        }
    }

    pub fn line(self) -> usize {
        self.json.line(self.token().start as usize)
    }

    pub fn error(self, kind: FileErrorKind) -> FileError {
        kind.at(self.line())
    }

    pub fn unexpected(self, expected: impl Into<String>) -> FileError {
        let found = match self.kind() {
            Kind::Object => "an object".into(),
            Kind::Array => "an array".into(),
            _ => quoted(self.spelling()),
        };
        self.error(FileErrorKind::malformed(expected, found))
    }

    fn children(self) -> impl Iterator<Item = Self> {
        let (mut next, end) = (self.index + 1, self.token().end);
        std::iter::from_fn(move || {
            let child = (next < end).then_some(Self { index: next, ..self })?;
            let nests = matches!(child.kind(), Kind::Object | Kind::Array);
            next = if nests { child.token().end } else { next + 1 };
            Some(child)
        })
    }

    pub fn items(self) -> Result<impl Iterator<Item = Self>, FileError> {
        (self.kind() == Kind::Array)
            .then(|| self.children())
            .ok_or_else(|| self.unexpected("an array"))
    }

    /// An object's member, unless it is absent or `null`.
    pub fn optional(self, key: &str) -> Result<Option<Self>, FileError> {
        Ok(self.find(key)?.filter(|value| value.spelling() != "null"))
    }

    /// An object's member.
    pub fn get(self, key: &str) -> Result<Self, FileError> {
        let absent =
            || FileErrorKind::malformed(format!("the key `{key}`"), "an object without it");
        self.find(key)?.ok_or_else(|| self.error(absent()))
    }

    fn find(self, key: &str) -> Result<Option<Self>, FileError> {
        if self.kind() != Kind::Object {
            return Err(self.unexpected(format!("an object with the key `{key}`")));
        }
        let (mut children, mut found) = (self.children(), None);
        while let (Some(name), Some(value)) = (children.next(), children.next()) {
            if name.string()? == key && found.replace(value).is_some() {
                let cause = format!("the key `{key}` is repeated within an object; give it once");
                return Err(name.error(FileErrorKind::Ambiguous { cause }));
            }
        }
        Ok(found)
    }

    pub fn string(self) -> Result<Cow<'j, str>, FileError> {
        let spelling = self.spelling();
        if self.kind() != Kind::String {
            Err(self.unexpected("a string"))
        } else if spelling.bytes().any(|byte| byte == b'\\') {
            let unescaped = serde_json::from_str(spelling).map(Cow::Owned);
            unescaped.map_err(|_| self.unexpected("a string with valid escapes"))
        } else {
            Ok(Cow::Borrowed(&spelling[1..spelling.len() - 1]))
        }
    }

    pub fn number(self) -> Result<f64, FileError> {
        parse_number(self.spelling()).ok_or_else(|| self.unexpected("a finite number"))
    }

    /// A whole number from `least` to `most`.
    pub fn count(self, what: &str, least: usize, most: usize) -> Result<usize, FileError> {
        let valid = |v: &f64| v.fract() == 0.0 && (least as f64..=most as f64).contains(v);
        let count = parse_number(self.spelling()).filter(valid).map(|count| count as usize);
        count.ok_or_else(|| self.unexpected(format!("{what} from {least} to {most}")))
    }
}
