//! The assigned numbers of WSP Appendix A. Each table is indexed by the number.

use super::value::Syntax::{
    self, ApplicationId, Charset, ContentType, Date, Integer, Language, PushFlag, Quality, Text,
    Version, Word,
};

#[rustfmt::skip]
const CONTENT_TYPES: [&str; 78] = [
    "*/*", "text/*", "text/html", "text/plain", "text/x-hdml", "text/x-ttml", "text/x-vcalendar",
    "text/x-vcard", "text/vnd.wap.wml", "text/vnd.wap.wmlscript", "text/vnd.wap.channel",
    "multipart/*", "multipart/mixed", "multipart/form-data", "multipart/byteranges",
    "multipart/alternative", "application/*", "application/java-vm",
    "application/x-www-form-urlencoded", "application/x-hdmlc", "application/vnd.wap.wmlc",
    "application/vnd.wap.wmlscriptc", "application/vnd.wap.channelc", "application/vnd.wap.uaprof",
    "application/vnd.wap.wtls-ca-certificate", "application/vnd.wap.wtls-user-certificate",
    "application/x-x509-ca-cert", "application/x-x509-user-cert", "image/*", "image/gif",
    "image/jpeg", "image/tiff", "image/png", "image/vnd.wap.wbmp",
    "application/vnd.wap.multipart.*", "application/vnd.wap.multipart.mixed",
    "application/vnd.wap.multipart.form-data", "application/vnd.wap.multipart.byteranges",
    "application/vnd.wap.multipart.alternative", "application/xml", "text/xml",
    "application/vnd.wap.wbxml", "application/x-x968-cross-cert", "application/x-x968-ca-cert",
    "application/x-x968-user-cert", "text/vnd.wap.si", "application/vnd.wap.sic",
    "text/vnd.wap.sl", "application/vnd.wap.slc", "text/vnd.wap.co", "application/vnd.wap.coc",
    "application/vnd.wap.multipart.related", "application/vnd.wap.sia",
    "text/vnd.wap.connectivity-xml", "application/vnd.wap.connectivity-wbxml",
    "application/pkcs7-mime", "application/vnd.wap.hashed-certificate",
    "application/vnd.wap.signed-certificate", "application/vnd.wap.cert-response",
    "application/xhtml+xml", "application/wml+xml", "text/css", "application/vnd.wap.mms-message",
    "application/vnd.wap.rollover-certificate", "application/vnd.wap.locc+wbxml",
    "application/vnd.wap.loc+xml", "application/vnd.syncml.dm+wbxml",
    "application/vnd.syncml.dm+xml", "application/vnd.syncml.notification",
    "application/vnd.wap.xhtml+xml", "application/vnd.wv.csp.cir", "application/vnd.oma.dd+xml",
    "application/vnd.oma.drm.message", "application/vnd.oma.drm.content",
    "application/vnd.oma.drm.rights+xml", "application/vnd.oma.drm.rights+wbxml",
    "application/vnd.wv.csp+xml", "application/vnd.wv.csp+wbxml",
];

#[rustfmt::skip]
const CACHE: Syntax = Word(&[
    "no-cache", "no-store", "max-age", "max-stale", "min-fresh", "only-if-cached", "public",
    "private", "no-transform", "must-revalidate", "proxy-revalidate", "s-maxage",
]);
const DISPOSITIONS: Syntax = Word(&["form-data", "attachment", "inline"]);
const ENCODINGS: Syntax = Word(&["gzip", "compress", "deflate"]);
const PRAGMAS: Syntax = Word(&["no-cache"]);

/// A name that comes twice was given a new encoding by a later version.
#[rustfmt::skip]
const HEADERS: [(&str, Syntax); 75] = [
    ("Accept", ContentType), ("Accept-Charset", Charset), ("Accept-Encoding", ENCODINGS),
    ("Accept-Language", Language), ("Accept-Ranges", Text), ("Age", Integer), ("Allow", Text),
    ("Authorization", Text), ("Cache-Control", CACHE), ("Connection", Text),
    ("Content-Base", Text), ("Content-Encoding", ENCODINGS), ("Content-Language", Language),
    ("Content-Length", Integer), ("Content-Location", Text), ("Content-MD5", Text),
    ("Content-Range", Text), ("Content-Type", ContentType), ("Date", Date), ("ETag", Text),
    ("Expires", Date), ("From", Text), ("Host", Text), ("If-Modified-Since", Date),
    ("If-Match", Text), ("If-None-Match", Text), ("If-Range", Date), ("If-Unmodified-Since", Date),
    ("Location", Text), ("Last-Modified", Date), ("Max-Forwards", Integer), ("Pragma", PRAGMAS),
    ("Proxy-Authenticate", Text), ("Proxy-Authorization", Text), ("Public", Text), ("Range", Text),
    ("Referer", Text), ("Retry-After", Text), ("Server", Text), ("Transfer-Encoding", Text),
    ("Upgrade", Text), ("User-Agent", Text), ("Vary", Text), ("Via", Text), ("Warning", Text),
    ("WWW-Authenticate", Text), ("Content-Disposition", DISPOSITIONS),
    ("X-Wap-Application-Id", ApplicationId), ("X-Wap-Content-URI", Text),
    ("X-Wap-Initiator-URI", Text), ("Accept-Application", ApplicationId),
    ("Bearer-Indication", Integer), ("Push-Flag", PushFlag), ("Profile", Text),
    ("Profile-Diff", Text), ("Profile-Warning", Text), ("Expect", Text), ("TE", Text),
    ("Trailer", Text), ("Accept-Charset", Charset), ("Accept-Encoding", ENCODINGS),
    ("Cache-Control", CACHE), ("Content-Range", Text), ("X-Wap-Tod", Date), ("Content-ID", Text),
    ("Set-Cookie", Text), ("Cookie", Text), ("Encoding-Version", Version),
    ("Profile-Warning", Text), ("Content-Disposition", DISPOSITIONS), ("X-Wap-Security", Text),
    ("Cache-Control", CACHE), ("Expect", Text), ("X-Wap-Loc-Invocation", Text),
    ("X-Wap-Loc-Delivery", Text),
];

#[rustfmt::skip]
const PARAMETERS: [(&str, Syntax); 30] = [
    ("q", Quality), ("charset", Charset), ("level", Version), ("type", Integer),
    ("parameter-0x04", Text), ("name", Text), ("filename", Text), ("differences", Text),
    ("padding", Integer), ("type", ContentType), ("start", Text), ("start-info", Text),
    ("comment", Text), ("domain", Text), ("max-age", Integer), ("path", Text), ("secure", Text),
    ("sec", Integer), ("mac", Text), ("creation-date", Date), ("modification-date", Date),
    ("read-date", Date), ("size", Integer), ("name", Text), ("filename", Text), ("start", Text),
    ("start-info", Text), ("comment", Text), ("domain", Text), ("path", Text),
];

#[rustfmt::skip]
const LANGUAGES: [&str; 128] = [
    "*", "aa", "ab", "af", "am", "ar", "as", "ay", "az", "ba", "be", "bg", "bh", "bi", "bn", "bo",
    "br", "ca", "co", "cs", "cy", "da", "de", "dz", "el", "en", "eo", "es", "et", "eu", "fa", "fi",
    "fj", "ur", "fr", "uz", "ga", "gd", "gl", "gn", "gu", "ha", "he", "hi", "hr", "hu", "hy", "vi",
    "id", "wo", "xh", "is", "it", "yo", "ja", "jw", "ka", "kk", "za", "km", "kn", "ko", "ks", "ku",
    "ky", "zh", "ln", "lo", "lt", "lv", "mg", "mi", "mk", "ml", "mn", "mo", "mr", "ms", "mt", "my",
    "uk", "ne", "nl", "no", "oc", "om", "or", "pa", "pl", "ps", "pt", "qu", "zu", "rn", "ro", "ru",
    "rw", "sa", "sd", "sg", "sh", "si", "sk", "sl", "sm", "sn", "so", "sq", "sr", "ss", "st", "su",
    "sv", "sw", "ta", "te", "tg", "th", "ti", "tk", "tl", "tn", "to", "tr", "ts", "tt", "tw", "ug",
];

#[rustfmt::skip]
const APPLICATIONS: [&str; 11] = [
    "*", "push.sia", "wml.ua", "wta.ua", "mms.ua", "push.syncml", "loc.ua", "syncml.dm", "drm.ua",
    "emn.ua", "wv.ua",
];

fn entry<T: Copy>(table: &[T], number: u64) -> Option<T> {
    table.get(usize::try_from(number).ok()?).copied()
}

/// The media type with this number; one that is not listed keeps its number.
pub(in crate::content) fn content_type(number: u64) -> String {
    let unlisted = || format!("application/x-wsp-{number:#04x}");
    entry(&CONTENT_TYPES, number).map_or_else(unlisted, str::to_owned)
}

pub(super) fn header(number: u8) -> Option<(&'static str, Syntax)> {
    entry(&HEADERS, number.into())
}

pub(super) fn parameter(number: u64) -> (String, Syntax) {
    match entry(&PARAMETERS, number) {
        Some((name, syntax)) => (name.to_owned(), syntax),
        None => (format!("parameter-{number:#04x}"), Text),
    }
}

pub(super) fn language(number: u64) -> Option<&'static str> {
    entry(&LANGUAGES, number)
}

pub(super) fn application_id(number: u64) -> String {
    match entry(&APPLICATIONS, number) {
        Some(name) => format!("x-wap-application:{name}"),
        None => number.to_string(),
    }
}
