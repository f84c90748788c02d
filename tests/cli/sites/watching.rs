//! Stations and collectors that are left alone: their identity, their health and their restarts.

use std::fs;
use std::io::{Read, Write};

use super::*;
use crate::station::Station;
use crate::station::http::get;
use crate::station::telling::Recipient;

impl Site {
    fn station(&self, flags: &str) -> Station {
        let flags = format!("{flags} --mqtt mqtt://127.0.0.1:{}", self.port);
        Station::start(&self.home, &flags)
    }

    fn retained(&self, topic: &str) -> Value {
        let payload = self.client(&format!("mosquitto_sub -t {topic} -C 1 -W 60"));
        payload.parse().unwrap()
    }

    /// Begins to keep the `message` events. What it returns gives so many, as `station: text`.
    fn listen(&self) -> impl Fn(usize) -> Vec<String> {
        let listen = "mosquitto_sub -c -i judge -t cbrx/+/event/message";
        self.client(&format!("{listen} -E"));
        move |count| {
            // With a repeat among them, this marker would not be the last.
            self.client("mosquitto_pub -t cbrx/judge/event/message -m {}");
            let heard = self.client(&format!("{listen} -C {} -W 60", count + 1));
            let heard = heard.strip_suffix("{}\n").expect("the marker is last");
            let told = |line: &str| {
                let event: Value = line.parse().unwrap();
                format!("{}: {}", event["station"], event["text"]).replace('"', "")
            };
            let mut heard = Vec::from_iter(heard.lines().map(told));
            heard.sort();
            heard
        }
    }
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients"]
fn stations_that_share_or_copy_a_record_lose_and_double_nothing() {
    let site = Site::new();
    let (home, _broker) = (&site.home, site.broker(OPEN));
    let heard = site.listen();
    site.station("--db a.db --station first").stop();
    fs::copy(home.path("a.db"), home.path("copy.db")).unwrap();
    let _collector = Running::start(&mut site.cbrx("collect --db all.db"));
    let sites = [("a", "one"), ("a", "two"), ("a", "two"), ("copy", "three")];
    let mut stations =
        sites.map(|(db, name)| site.station(&format!("--db {db}.db --station {name}")));
    for (n, station) in stations.iter_mut().enumerate() {
        station.hears(home, &format!("TEST {n}"));
    }
    until("all four are collected", || site.messages("all.db") == 4);
    stations.into_iter().for_each(Station::stop);
    let each_once = ["one: TEST 0", "three: TEST 3", "two: TEST 1", "two: TEST 2"];
    assert_eq!(heard(4), each_once);
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients"]
fn neither_a_restart_nor_a_rotation_tells_of_an_alert_again() {
    let site = Site::new();
    let (home, _broker) = (&site.home, site.broker(OPEN));
    let heard = site.listen();
    let mut station = site.station("--db a.db --station roof");
    station.hears(home, "TEST 1");
    station.stop();
    let _collector = Running::start(&mut site.cbrx("collect --db all.db"));
    let mut station = site.station("--db a.db --station roof");
    station.hears(home, "TEST 1");
    station.hears(home, "TEST 2");
    until("both are collected", || site.messages("all.db") == 2);

    for db in ["a.db", "all.db"] {
        fs::rename(home.path(db), home.path(&format!("old-{db}"))).unwrap();
    }
    station.says("goes on in a new file");
    until("the collector has a new file", || {
        home.path("all.db").exists()
    });
    station.send(home, "TEST 2");
    station.hears(home, "TEST 3");
    let collected = |db| home.run(&format!("history --db {db}")).stdout;
    until("the third is collected", || {
        collected("all.db").contains("TEST 3")
    });
    station.stop();
    assert_eq!(heard(3), ["roof: TEST 1", "roof: TEST 2", "roof: TEST 3"]);
    assert!(collected("old-all.db").contains("TEST 1") && !collected("all.db").contains("TEST 1"));
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients"]
fn a_collector_shows_and_tells_of_its_stations() {
    let (site, recipient) = (Site::new(), Recipient::start(&[]));
    let (home, _broker) = (&site.home, site.broker(OPEN));
    let mut roof = site.station("--db a.db --station roof.1 --home-assistant");
    until("the station hears", || {
        roof.send(home, "TEST 1");
        site.retained("cbrx/roof.1/health")["healthy"] == true
    });
    let sensor = site.retained("homeassistant/binary_sensor/cbrx_roof_1/001-01/config");
    assert_eq!(sensor["state_topic"], "cbrx/roof.1/health");

    let page = format!("127.0.0.1:{}", Site::new().port);
    let line = format!(
        "collect --db all.db --http {page} --notify {}",
        recipient.url
    );
    let collect = || Running::start(site.cbrx(&line).args(["--notify-deaf", "2"]));
    // The collector's own start may be told of too, on a slow computer.
    let next = || std::iter::repeat_with(|| recipient.next()).find(|it| it["station"] == "roof.1");
    let collector = collect();
    assert_eq!(next().unwrap()["text"], "TEST 1");
    until("the collector is healthy", || {
        roof.send(home, "TEST 1");
        get(&page, "/health").0 == 200
    });
    assert!(get(&page, "/").1.contains("<strong>roof.1</strong>"));

    drop(roof);
    assert_eq!(next().unwrap()["reason"], "It is offline.");
    assert_eq!(get(&page, "/health").0, 503);

    // After a restart it tells of the recovery, and of nothing that it has told already.
    collector.terminate().succeeded();
    let _collector = collect();
    let mut roof = site.station("--db a.db --station roof.1");
    roof.hears(home, "TEST 1");
    assert_eq!(next().unwrap()["healthy"], true);
}

#[test]
fn a_collector_that_never_reached_its_broker_fails_and_says_why() {
    let old = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("mqtt://{}", old.local_addr().unwrap());
    thread::spawn(move || {
        for mut stream in old.incoming().flatten() {
            // CONNACK, "unacceptable protocol version" (MQTT 3.1.1, 3.2.2.3)
            let _ = (stream.read(&mut [0; 512]), stream.write(&[0x20, 2, 0, 1]));
        }
    });
    let run = Home::new().run(&format!("collect --db a.db --duration 0 --mqtt {url}"));
    run.failed(1, "did not accept MQTT 5");
}
