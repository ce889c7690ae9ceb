//! Running the groups.

use std::fs;
use std::path::PathBuf;

use softharq::Backend;

use crate::suite::{Case, Checked, Group, Run};
use crate::{GroupReport, Report, groups};

/// Every group of vectors, and where to run them.
#[derive(Clone, Debug, Default)]
pub struct Suite {
    backend: Option<Backend>,
    vectors: Option<PathBuf>,
}

/// The folder that was given holds no vectors.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{} holds no vectors: none of over_the_air, over_the_air_nr, bbdev, lte_encode.csv and nr_encode.csv is there",
    .0.display()
)]
pub struct NoVectors(PathBuf);

impl Suite {
    /// The built-in vectors, on every back end that this CPU has.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs on `backend` alone.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Also runs `over_the_air/`, `over_the_air_nr/` and `bbdev/` of `folder`. An `lte_encode.csv`
    /// or `nr_encode.csv` there takes the place of the built-in one.
    #[must_use]
    pub fn with_vectors(self, folder: impl Into<PathBuf>) -> Self {
        Self { vectors: Some(folder.into()), ..self }
    }

    /// Runs every group. A vector file that cannot be read is a failure of its group.
    pub fn run(&self) -> Result<Report, NoVectors> {
        if let Some(folder) = &self.vectors
            && groups::all().all(|group| self.path(group).is_none())
        {
            return Err(NoVectors(folder.clone()));
        }
        let backends = self.backends().map(Backend::name).collect();
        Ok(Report::new(backends, groups::all().map(|group| self.run_group(group)).collect()))
    }

    fn backends(&self) -> impl Iterator<Item = Backend> {
        Backend::available().filter(|&backend| self.backend.is_none_or(|only| only == backend))
    }

    /// The group's file or folder among the vectors, if it is there.
    fn path(&self, group: &Group) -> Option<PathBuf> {
        let (Run::Table { file: name, .. } | Run::External { folder: name, .. }) = group.run else {
            return None;
        };
        Some(self.vectors.as_ref()?.join(name)).filter(|path| path.exists())
    }

    fn run_group(&self, group: &Group) -> GroupReport {
        let mut report = GroupReport::new(group);
        let mut on_each = |run: &dyn Fn(Backend) -> Checked<Vec<Case>>| {
            for backend in self.backends() {
                let unread = |error| vec![Case::new("reading the vectors", Err(error))];
                report.record(Some(backend), run(backend).unwrap_or_else(unread));
            }
        };
        match (&group.run, self.path(group)) {
            (Run::Table { run, .. }, Some(path)) => {
                on_each(&|backend| run(backend, &fs::read_to_string(&path)?));
            }
            (Run::Table { text, run, .. }, None) => on_each(&|backend| run(backend, text)),
            (Run::External { run, .. }, Some(path)) => on_each(&|backend| run(backend, &path)),
            (Run::External { folder, .. }, None) => {
                report.skipped = Some(format!("needs a vector folder with {folder}/"));
            }
            (Run::Once(run), _) => report.record(None, run()),
        }
        report
    }
}
