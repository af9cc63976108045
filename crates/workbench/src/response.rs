//! Responses, each with the headers that keep the page to itself.

use hyper::StatusCode;
use hyper::header::{CONTENT_DISPOSITION, CONTENT_TYPE, HeaderName, LOCATION};
use serde_json::json;

use crate::sentence;

pub(crate) const JSON: &str = "application/json";

/// The page may load and ask nothing but what this server has, and no other page may embed it or
/// learn its address.
const HEADERS: [(&str, &str); 6] = [
    ("cache-control", "no-store"),
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
];

pub(crate) struct Response {
    status: StatusCode,
    media_type: &'static str,
    header: Option<(HeaderName, String)>,
    body: String,
}

impl Response {
    pub(crate) fn new(media_type: &'static str, body: impl Into<String>) -> Self {
        Self { status: StatusCode::OK, media_type, header: None, body: body.into() }
    }

    pub(crate) fn error(status: StatusCode, message: &str) -> Self {
        Self::new(JSON, json!({"error": sentence(message)}).to_string()).with_status(status)
    }

    pub(crate) fn redirect(path: String) -> Self {
        let empty = Self::new("text/plain", "").with_status(StatusCode::SEE_OTHER);
        Self { header: Some((LOCATION, path)), ..empty }
    }

    pub(crate) fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    /// Has the browser save it. The name is encoded as RFC 8187 says, so it may be any text.
    pub(crate) fn saved_as(self, name: &str) -> Self {
        let encoded = name.bytes().map(|byte| match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'.' | b'-' | b'_' => char::from(byte).into(),
            _ => format!("%{byte:02X}"),
        });
        let value = format!("attachment; filename*=UTF-8''{}", encoded.collect::<String>());
        Self { header: Some((CONTENT_DISPOSITION, value)), ..self }
    }

    pub(crate) fn finish(self) -> hyper::Response<String> {
        let mut response = hyper::Response::builder().status(self.status);
        response = response.header(CONTENT_TYPE, format!("{}; charset=utf-8", self.media_type));
        for (name, value) in HEADERS {
            response = response.header(name, value);
        }
        if let Some((name, value)) = self.header {
            response = response.header(name, value);
        }
        response.body(self.body).expect("all our headers are printable ASCII")
    }
}
