//! Values of an assignment file that people write in more than one way.

use crate::sanitizer::Strictness;
use std::fmt;
use std::path::PathBuf;

use serde::de::{Deserialize, Deserializer, Error, SeqAccess, Visitor};

/// Text, or an integer or a Boolean that stands for its own spelling, or a list of these with one to a line.
pub(super) struct Text(pub String);

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextVisitor).map(Text)
    }
}

struct TextVisitor;

impl<'de> Visitor<'de> for TextVisitor {
    type Value = String;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        // A real has many spellings, and the one that was typed is lost by now.
        formatter.write_str("an integer, or text in quotes")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<String, E> {
        Ok(text.to_owned())
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_bool<E: Error>(self, truth: bool) -> Result<String, E> {
        Ok(truth.to_string())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<String, A::Error> {
        let mut lines = String::new();
        while let Some(Text(line)) = items.next_element()? {
            lines.extend([&line, "\n"]);
        }
        Ok(lines)
    }
}

/// A path, with `/` or `\` between its parts, so that an assignment written on Windows is marked anywhere.
#[derive(Clone)]
pub(super) struct FilePath(pub PathBuf);

impl<'de> Deserialize<'de> for FilePath {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const ESCAPES: [(char, &str); 6] =
            [('\u{8}', "/b"), ('\t', "/t"), ('\n', "/n"), ('\u{c}', "/f"), ('\r', "/r"), ('\u{1b}', "/e")];
        let path = String::deserialize(deserializer)?.replace('\\', "/");
        // `"tests\new.in"` parses, but has a line feed in it.
        let meant = ESCAPES.iter().fold(path.clone(), |path, (control, typed)| path.replace(*control, typed));
        if meant == path {
            Ok(Self(path.into()))
        } else {
            Err(D::Error::custom(format!("between double quotes, `\\` starts an escape; type \"{meant}\"")))
        }
    }
}

/// The value of an assignment's `sanitize`.
pub(super) fn strictness<'de, D: serde::Deserializer<'de>>(value: D) -> Result<Option<Strictness>, D::Error> {
    match serde::Deserialize::deserialize(value)? {
        toml::Value::Boolean(is_on) => Ok(is_on.then_some(Strictness::Strict)),
        toml::Value::String(word) if word == "strict" => Ok(Some(Strictness::Strict)),
        toml::Value::String(word) if word == "lenient" => Ok(Some(Strictness::Lenient)),
        _ => Err(serde::de::Error::custom("`sanitize` must be true, false or \"lenient\"")),
    }
}
