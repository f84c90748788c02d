//! `--station`.

use cbrx_audit::Station;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// This site's name in the record, in notifications and on a broker [default: the host's name]
    #[arg(long, value_name = "NAME")]
    station: Option<Station>,
}

impl Flags {
    pub(crate) fn name(&self) -> Station {
        let given = self.station.clone().or_else(|| host_name().parse().ok());
        given.unwrap_or_else(|| "station".parse().expect("it is a name"))
    }
}

#[cfg(unix)]
pub(super) fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into()
}

#[cfg(not(unix))]
pub(super) fn host_name() -> String {
    std::env::var("COMPUTERNAME").unwrap_or_default()
}
