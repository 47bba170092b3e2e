//! Turns the URIs that editors name files by into paths, and back.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Any other kind of URI, such as an unsaved file's, serves as a name as it is.
pub(super) fn to_path(uri: &str) -> String {
    let Some(rest) = uri.strip_prefix("file:") else { return uri.to_owned() };
    let path = rest
        .strip_prefix("//localhost/")
        .or(rest.strip_prefix("///"))
        .map_or(rest.to_owned(), |path| format!("/{path}"));
    let path = percent_decode_str(&path).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    path.strip_prefix('/').filter(|_| has_drive).unwrap_or(&path).to_owned()
}

pub(super) fn from_path(path: &str) -> String {
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    let slashes = if path.starts_with("//") {
        ""
    } else if path.starts_with('/') {
        "//"
    } else {
        "///"
    };
    format!("file:{slashes}{}", utf8_percent_encode(&path, ESCAPED))
}

#[test]
fn a_path_survives_being_a_uri() {
    assert_eq!(from_path("/a b/é#1.tm"), "file:///a%20b/%C3%A9%231.tm");
    for uri in ["file:///a%20b/%c3%a9%231.tm", "file://localhost/a b/é%231.tm", "file:/a%20b/é%231.tm"] {
        assert_eq!(to_path(uri), "/a b/é#1.tm");
    }
    assert_eq!(to_path(&from_path("//server/share/a.tm")), "//server/share/a.tm");
}
