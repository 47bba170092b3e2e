//! The options that say where a result goes and in what form, which several subcommands share.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

#[derive(clap::Args)]
pub(super) struct OutputArgument {
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

impl OutputArgument {
    pub fn given(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// `-` if none is given.
    pub fn path(&self) -> &Path {
        self.given().unwrap_or(Path::new("-"))
    }
}

/// The forms that one subcommand's report can take.
pub(super) trait ReportFormat: ValueEnum + Copy + Send + Sync + 'static {
    const TEXT: Self;
    const JSON: Self;
    /// The other forms that an extension stands for.
    const EXTENSIONS: &[(&str, Self)];
}

#[derive(clap::Args)]
pub(super) struct ReportArguments<Format: ReportFormat> {
    /// The form of the report [default: by the extension of OUT, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,

    #[command(flatten)]
    pub output: OutputArgument,
}

impl<Format: ReportFormat> ReportArguments<Format> {
    pub fn format(&self) -> Format {
        let extension = self.output.path().extension().unwrap_or_default();
        let by_extension = || Format::EXTENSIONS.iter().find(|(own, _)| extension == *own).map(|&(_, format)| format);
        let json = (self.json || extension == "json").then_some(Format::JSON);
        self.format.or(json).or_else(by_extension).unwrap_or(Format::TEXT)
    }
}
