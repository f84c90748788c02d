//! What the authority of the demo's drill issued, as CAP 1.2 in the wrapper that IPAWS uses.
//!
//! It issued the drill itself, a second alert that nobody sends, a third for another area, and a
//! fourth for a coast far away. It never issued the ETWS test of the Ferry Pier, which is the forgery.

use cbrx_audit::Position;
use jiff::{SignedDuration, Timestamp};

use super::lte::LAST_BROADCAST;
use super::scene::{DRILL_ENDS, ENGLISH, GALE, GALE_ISSUED, SPANISH};

/// How the file begins, by which one may replace another.
pub(super) const HEAD: &str =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- The drill of cbrx demo.";

/// Corners, in hundredths of a degree north and east of the station.
type Outline = &'static [(i8, i8)];

const TOWN: Outline = &[
    (4, -9),
    (6, -1),
    (4, 7),
    (0, 11),
    (-3, 6),
    (-2, 1),
    (-4, -5),
    (0, -11),
];
const SHORE: Outline = &[(1, -6), (2, 3), (0, 9), (-3, 6), (-2, 1), (-3, -4)];
const ISLAND: Outline = &[(-14, 20), (-12, 27), (-16, 30), (-17, 23)];
const FAR_COAST: Outline = &[(100, -30), (110, 0), (105, 30), (95, 0)];

/// The official alerts of a drill that begins at `start`, around a `station`.
pub(super) fn alerts(start: Timestamp, station: Position) -> String {
    let alert = |name: &str, seconds: [f64; 2], outline: Outline, texts: &[(&str, &str)]| {
        // CAP 1.2, 3.3.2 has UTC written as -00:00.
        let [sent, expires] = seconds.map(|seconds| {
            let time = start + SignedDuration::from_secs_f64(seconds);
            time.strftime("%FT%T-00:00")
        });
        let polygon = polygon(station, outline);
        let info = |(language, text): &(&str, &str)| {
            format!(
                "    <info>
      <language>{language}</language>
      <category>Safety</category>
      <event>Drill</event>
      <urgency>Unknown</urgency>
      <severity>Minor</severity>
      <certainty>Unknown</certainty>
      <expires>{expires}</expires>
      <parameter><valueName>CMAMlongtext</valueName><value>{text}</value></parameter>
      <area><areaDesc>Test area</areaDesc><polygon>{polygon}</polygon></area>
    </info>\n"
            )
        };
        format!(
            "  <alert xmlns=\"urn:oasis:names:tc:emergency:cap:1.2\">
    <identifier>{name}</identifier>
    <sender>drill@example.org</sender>
    <sent>{sent}</sent>
    <status>Exercise</status>
    <msgType>Alert</msgType>
    <scope>Public</scope>\n{}  </alert>\n",
            texts.iter().map(info).collect::<String>()
        )
    };
    let tide = "TEST: a storm tide would flood the shore road tonight. No action is needed.";
    let fire = "TEST: smoke from a heath fire would drift over the island. This is a drill.";
    let alerts = [
        alert(
            "drill-1",
            [-3.0, DRILL_ENDS],
            TOWN,
            &[("en", ENGLISH), ("es", SPANISH)],
        ),
        alert(
            "drill-2",
            [LAST_BROADCAST + 4.0, 178.0],
            SHORE,
            &[("en", tide)],
        ),
        alert("drill-3", [40.0, DRILL_ENDS], ISLAND, &[("en", fire)]),
        alert(
            "drill-4",
            [GALE_ISSUED, DRILL_ENDS],
            FAR_COAST,
            &[("en", GALE)],
        ),
    ];
    let alerts = alerts.concat();
    format!("{HEAD} All of it is simulated. -->\n<alerts>\n{alerts}</alerts>\n")
}

fn polygon(station: Position, outline: Outline) -> String {
    let centre = station.point();
    let corner = |&(north, east): &(i8, i8)| {
        let latitude = (centre.latitude + f64::from(north) / 100.0).clamp(-90.0, 90.0);
        let longitude = (centre.longitude + f64::from(east) / 100.0 + 180.0).rem_euclid(360.0);
        format!("{latitude:.4},{:.4}", longitude - 180.0)
    };
    let closed = outline.iter().chain(outline.first());
    closed.map(corner).collect::<Vec<_>>().join(" ")
}
