//! All that is known of one message.

use cbrx_cbs::content::{Content, Entity};
use cbrx_cbs::{Message, Page, Shape};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, Ink};
use super::words;
use crate::controls::Scroll;
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::alerts::Gravity;
use cbrx_state::messages::Entry;

const LABEL_COLUMNS: u16 = 12;

pub(super) fn draw(
    canvas: &mut Canvas,
    area: Rect,
    entry: &Entry,
    state: &State,
    scroll: &mut Scroll,
) {
    let message = &entry.message;
    let title = format!("{} · {}", message.message_id, entry.kind());
    let inside = canvas.panel(area, &title);
    if let Some(alert) = &message.alert {
        canvas.note(
            area,
            &title,
            words::gravity_badge(canvas.ink, Gravity::of(alert)).into(),
        );
    }
    let mut sheet = Sheet {
        ink: canvas.ink,
        columns: inside.width,
        lines: Vec::new(),
    };
    if let Some(text) = message.text.as_ref().filter(|_| entry.content.is_none()) {
        sheet.paragraph(Tone::Strong, text);
    }
    if let Some(content) = &entry.content {
        sheet.content(content);
    }
    sheet.reception(entry);
    sheet.header(message);
    sheet.cells(entry, state);
    message.pages.iter().for_each(|page| sheet.hex(page));
    canvas.page(inside, sheet.lines, scroll);
}

/// The lines of the page so far.
struct Sheet {
    ink: Ink,
    columns: u16,
    lines: Vec<Line<'static>>,
}

impl Sheet {
    fn paragraph(&mut self, tone: Tone, text: &str) {
        self.lines
            .extend(self.ink.wrap(tone, text.trim_end(), self.columns));
        self.lines.push(Line::default());
    }

    fn heading(&mut self, heading: &str) {
        let rule = "─".repeat(usize::from(self.columns).saturating_sub(heading.len() + 1));
        let heading = self.ink.span(Tone::Accent, format!("{heading} "));
        self.lines.extend([
            Line::default(),
            Line::from_iter([heading, Span::styled(rule, self.ink.theme.frame())]),
        ]);
    }

    fn label(&self, label: &str) -> Span<'static> {
        self.ink
            .span(Tone::Faint, format!("{label:<0$}", LABEL_COLUMNS.into()))
    }

    fn fact(&mut self, label: &str, value: impl ToString) {
        self.toned_fact(label, Tone::Plain, &value.to_string());
    }

    fn toned_fact(&mut self, label: &str, tone: Tone, value: &str) {
        let lines = self
            .ink
            .wrap(tone, value, self.columns.saturating_sub(LABEL_COLUMNS));
        for (row, line) in lines.into_iter().enumerate() {
            let label = self.label(if row == 0 { label } else { "" });
            self.lines.push([label].into_iter().chain(line).collect());
        }
    }

    fn content(&mut self, content: &Content) {
        for entity in [&content.entity].into_iter().chain(&content.parts) {
            self.entity(entity);
        }
        let packets = words::count(content.packets, "packet");
        self.fact(
            "Service",
            format!("{} on port {}, {packets}", content.service, content.port),
        );
        let names = [
            ("Transaction", &content.transaction),
            ("Service ID", &content.broadcast_service_id),
            ("Application", &content.application_id),
        ];
        for (label, name) in names {
            name.iter().for_each(|name| self.fact(label, name));
        }
        for flag in &content.flags {
            self.toned_fact("Irregular", Tone::Caution, &flag.to_string());
        }
    }

    fn entity(&mut self, entity: &Entity) {
        if let Some(text) = entity.xml.as_ref().or(entity.text.as_ref()) {
            self.paragraph(Tone::Strong, text);
        }
        self.fact("Type", &entity.content_type);
        for header in &entity.headers {
            self.fact("Header", format!("{}: {}", header.name, header.value));
        }
        entity
            .error
            .iter()
            .for_each(|error| self.toned_fact("Unreadable", Tone::Bad, error));
    }

    fn reception(&mut self, entry: &Entry) {
        let (ink, message) = (self.ink, &entry.message);
        let missing = message.missing_pages();
        let mut pages = Line::from(self.label("Pages"));
        pages.extend(
            (1..=message.total_pages).map(|number| match missing.contains(&number) {
                true => ink.span(Tone::Faint, "□"),
                false => ink.span(Tone::Good, "■"),
            }),
        );
        pages.push_span(format!(
            " {} of {}",
            message.pages.len(),
            words::total_pages(message)
        ));
        if !message.complete {
            pages.push_span(ink.span(
                Tone::Caution,
                if entry.arriving {
                    ", arriving"
                } else {
                    ", incomplete"
                },
            ));
        }
        self.lines.push(pages);
        if entry.receptions > 0 {
            let times = words::count(entry.receptions, "time");
            let cells = words::count(entry.carriers.len(), "cell");
            let period = entry
                .period_s()
                .map(|s| format!(", every {}", words::period(s)));
            self.fact(
                "Heard",
                format!("{times} on {cells}{}", period.unwrap_or_default()),
            );
        }
        self.fact("First", words::date_and_time(entry.first_heard));
    }

    fn header(&mut self, message: &Message) {
        let serial = message.serial;
        let (code, update) = (serial.message_code(), serial.update_number());
        self.fact(
            "Serial",
            format!(
                "{:#06x}: {}, code {code}, update {update}",
                serial.0, message.scope
            ),
        );
        let language = message
            .language
            .as_ref()
            .map(|code| format!("; language {code}"));
        self.fact(
            "Coding",
            format!(
                "{:#04x}: {}{}",
                message.dcs.0,
                message.dcs,
                language.unwrap_or_default()
            ),
        );
        self.fact("Status", message.status);
        if let Some(alert) = &message.alert {
            let (severity, urgency, certainty) = (alert.severity, alert.urgency, alert.certainty);
            let system = alert
                .service
                .clone()
                .unwrap_or_else(|| alert.system.to_string().to_uppercase());
            self.fact(
                "Alert",
                format!("{system}: severity {severity}, urgency {urgency}, certainty {certainty}"),
            );
        }
        if message.etws_primary {
            self.fact("ETWS", "announced by a primary notification");
        }
        message
            .areas
            .iter()
            .flatten()
            .for_each(|shape| self.fact("Area", area(shape)));
        message
            .links
            .iter()
            .for_each(|link| self.fact("Link", &link.text));
        for service in &message.index {
            self.fact("Lists", format!("{} {}", service.message_id, service.name));
        }
        for element in &message.header {
            self.fact("UDH", format!("page {}: {}", element.page, element.name));
        }
        for fault in &message.faults {
            self.toned_fact("Fault", Tone::Caution, &fault.to_string());
        }
    }

    fn cells(&mut self, entry: &Entry, state: &State) {
        self.heading("Cells");
        for carrier in &entry.carriers {
            let parts = [
                state
                    .cells
                    .get(carrier.cell)
                    .and_then(|cell| cell.operator_name()),
                carrier
                    .origin
                    .cell_identity()
                    .map(|id| format!("CI {}", id.ci)),
                Some(format!("{}×", carrier.receptions)),
                carrier
                    .period_s()
                    .map(|seconds| format!("every {}", words::period(seconds))),
                Some(format!(
                    "last {}",
                    words::when(carrier.origin.time, state.now)
                )),
            ];
            self.fact(
                &carrier.origin.to_string(),
                Vec::from_iter(parts.into_iter().flatten()).join(", "),
            );
        }
    }

    fn hex(&mut self, page: &Page) {
        const HEADER_OCTETS: usize = 6;
        self.heading(&format!("Page {}", page.number()));
        let per_line = match self.columns {
            ..52 => 8,
            52..70 => 16,
            _ => 22,
        };
        for (row, octets) in page.to_octets().chunks(per_line).enumerate() {
            let hex = |octets: &[u8]| {
                String::from_iter(octets.iter().map(|octet| format!(" {octet:02x}")))
            };
            let (header, content) = octets.split_at(if row == 0 { HEADER_OCTETS } else { 0 });
            self.lines.push(Line::from_iter([
                self.ink
                    .span(Tone::Faint, format!("{:02} ", row * per_line)),
                self.ink.span(Tone::Data, hex(header)),
                self.ink.span(Tone::Plain, hex(content)),
            ]));
        }
    }
}

fn area(shape: &Shape) -> String {
    match shape {
        Shape::Circle { centre, radius_km } => {
            format!(
                "{radius_km:.1} km around {:.4}, {:.4}",
                centre.latitude, centre.longitude
            )
        }
        Shape::Polygon { points } => {
            format!("a polygon of {}", words::count(points.len(), "point"))
        }
        _ => "another shape".to_owned(),
    }
}
