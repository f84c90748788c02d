//! Real drivers over libraries that stand in for the hardware. A test's program sees no other.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::server::Server;
use super::*;

/// Builds a shared library from a source beside this file into `folder`, and returns its path.
pub(super) fn build(folder: &Path, source: &str, flags: &[&str]) -> PathBuf {
    let library = folder.join(source).with_extension("so");
    let source = crate::common::checkout("tests/cli/live").join(source);
    let mut compiler = Command::new("c++");
    compiler.args(["-std=c++17", "-Wall", "-shared", "-fPIC", "-pthread", "-o"]);
    output_of(compiler.arg(&library).arg(source).args(flags));
    library
}

/// A computer with no radio software but what a test puts there.
pub(super) struct Computer {
    pub(super) home: Home,
    library: Option<PathBuf>,
}

impl Computer {
    pub(super) fn bare() -> Self {
        let home = Home::new();
        for folder in ["bin", "modules", "root"] {
            fs::create_dir(home.path(folder)).unwrap();
        }
        let library = None;
        Self { home, library }
    }

    /// With a stand-in for a radio's library. Preloading works whichever version its users want.
    pub(super) fn with_stand_in(source: &str) -> Self {
        let mut computer = Self::bare();
        computer.library = Some(build(&computer.home.path(""), source, &[]));
        computer
    }

    pub(super) fn install_rtl_tcp(&self) {
        assert!(self.library.is_some(), "it would open a real dongle");
        let path = env::var_os("PATH").unwrap();
        let mut places = env::split_paths(&path).map(|folder| folder.join("rtl_tcp"));
        let real = places.find(|place| place.exists()).expect("no rtl_tcp");
        symlink(real, self.home.path("bin/rtl_tcp")).unwrap();
    }

    /// Installs one of Debian's SoapySDR modules.
    #[cfg(feature = "soapy")]
    pub(super) fn install_module(&self, name: &str) {
        assert!(self.library.is_some(), "it would open a real radio");
        let folder = output_of(Command::new("pkg-config").args(["--variable=libdir", "SoapySDR"]));
        let module = Path::new(folder.trim()).join("SoapySDR/modules0.8");
        fs::copy(module.join(name), self.home.path("modules").join(name)).unwrap();
    }

    /// The program. With its root empty, SoapySDR loads no module that might search the network.
    pub(super) fn cbrx(&self, line: &str) -> Command {
        let mut command = self.home.cbrx(line);
        command
            .env("PATH", self.home.path("bin"))
            .env("SOAPY_SDR_ROOT", self.home.path("root"))
            .env("SOAPY_SDR_PLUGIN_PATH", self.home.path("modules"))
            .envs(self.library.iter().map(|path| ("LD_PRELOAD", path)));
        command
    }

    /// The program, with `antenna` as the source of the stand-in's samples.
    pub(super) fn hearing(&self, antenna: &Server, line: &str) -> Command {
        let mut command = self.cbrx(line);
        command.env("STAND_IN_PORT", antenna.port.to_string());
        command
    }
}
