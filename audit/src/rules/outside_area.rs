use cbrx_cbs::{Point, Shape};
use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::{AlertReport, Carriage, Lane, Station};

pub(super) const RULE: Rule = Rule {
    name: "outside-area",
    version: 1,
    severity: Severity::Medium,
    finds: "It sent an alert far outside its official area, with no area in it to hold phones back.",
    false_positives: &[
        "The station's position is wrong, or it hears the cell over water or from a height.",
        "An update that widened the area is not among the official alerts that were given.",
        "The operator can address only large regions, or the authority asked for the whole country.",
    ],
    check,
};

/// The length of a degree of latitude on a sphere of 6371 km.
const KM_PER_DEGREE: f64 = 111.195;

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts
        .alerts
        .iter()
        .filter(|a| a.sources().next().is_some() && !a.areas.are_broadcast)
    {
        for lane in alert
            .lanes(Carriage::Carried)
            .filter(|lane| lane.in_area == Some(false))
        {
            let Some((station, km)) = nearest_station(alert, lane) else {
                continue;
            };
            if km <= facts.settings.far_km || is_geofenced(lane, facts) {
                continue;
            }
            let summary = format!(
                "It sent alert {} to station {station}, about {km:.0} km outside the official area.",
                alert.number,
            );
            let evidence = json!({ "station": station, "distance_km": km.round() });
            findings.raise_on(alert, &lane.cell, summary, evidence);
        }
    }
}

/// Whether it came with a WEA 3.0 area, outside which a phone stays quiet.
fn is_geofenced(lane: &Lane, facts: &Facts<'_>) -> bool {
    let keys = lane
        .serials
        .iter()
        .filter_map(|&serial| Some((lane.message_id?, serial)));
    let mut areas = keys
        .filter_map(|key| facts.surveys[lane.place].areas.get(&key))
        .flatten();
    areas.any(|(_, shapes)| !shapes.is_empty())
}

/// Of the stations that heard the cell, the one nearest to the area.
fn nearest_station<'a>(alert: &'a AlertReport, lane: &Lane) -> Option<(&'a Station, f64)> {
    let shapes = || alert.areas.parts.iter().flat_map(|part| &part.shapes);
    let own = alert
        .stations
        .iter()
        .filter(|s| lane.stations.iter().any(|l| l.station == s.station));
    let distances = own.filter_map(|report| {
        let place = report.position?.point();
        let km = shapes()
            .map(|shape| distance_km(place, shape))
            .reduce(f64::min)?;
        Some((&report.station, km))
    });
    distances.min_by(|one, other| one.1.total_cmp(&other.1))
}

/// To the edge of a shape, from a `place` outside it. The earth is taken to be flat in between.
fn distance_km(place: Point, shape: &Shape) -> f64 {
    let flat = |point: &Point| {
        let east = (point.longitude - place.longitude + 180.0).rem_euclid(360.0) - 180.0;
        let narrowing = point.latitude.midpoint(place.latitude).to_radians().cos();
        [east * narrowing, point.latitude - place.latitude].map(|degrees| degrees * KM_PER_DEGREE)
    };
    match shape {
        Shape::Circle { centre, radius_km } => {
            let [x, y] = flat(centre);
            x.hypot(y) - radius_km
        }
        Shape::Polygon { points } => {
            let to_edge = |(from, to)| {
                let ([x, y], [to_x, to_y]) = (flat(from), flat(to));
                let (dx, dy) = (to_x - x, to_y - y);
                // An edge that passes behind the globe is no nearer than its ends.
                let along = match dx.hypot(dy) {
                    length @ 1e-9..10_000.0 => {
                        (-(x * dx + y * dy) / length.powi(2)).clamp(0.0, 1.0)
                    }
                    _ => 0.0,
                };
                (x + along * dx).hypot(y + along * dy)
            };
            let edges = points.iter().zip(points.iter().cycle().skip(1));
            edges.map(to_edge).fold(f64::INFINITY, f64::min)
        }
        _ => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distance_is_to_the_nearest_edge_and_not_to_a_corner() {
        let at = |latitude, longitude| Point {
            latitude,
            longitude,
        };
        let points = vec![at(0.0, 170.0), at(0.0, -170.0), at(-5.0, 180.0)];
        let km = distance_km(at(1.0, 179.0), &Shape::Polygon { points });
        assert!((km - KM_PER_DEGREE).abs() < 0.5, "{km}");
        // Frankfurt to Berlin is 424 km.
        let (centre, radius_km) = (at(52.52, 13.405), 24.0);
        let km = distance_km(at(50.11, 8.682), &Shape::Circle { centre, radius_km });
        assert!((km - 400.0).abs() < 2.0, "{km}");
    }
}
