//! Several settings in one run: every combination of the lists given, in every `--case`.
//!
//! The lists are kept as text, and each combination is parsed as [`Options`] of its own.

use std::sync::{LazyLock, Mutex, PoisonError};

use anyhow::{Context as _, Result, anyhow, ensure};
use clap::{Arg, ArgAction, ArgMatches, Args, CommandFactory, FromArgMatches};
use softharq_sim::Setting;

use super::options::Options;
use crate::table::printable;

/// Of one case, and of a whole run.
const MAX_SETTINGS: usize = 1000;
pub const MAX_POINTS: usize = 10_000;

/// The name of an option, without dashes, and a value.
pub type Choice = (String, String);

/// Options and the values that each is to take.
#[derive(Clone, Debug, Default)]
pub struct Lists(Vec<(String, Vec<String>)>);

/// Options that go together, and what to call them.
#[derive(Clone, Debug)]
pub struct Case {
    name: String,
    lists: Lists,
}

/// One setting of a run.
#[derive(Debug)]
pub struct Variant {
    /// What tells it from the others: its case, and its choice from each list.
    pub label: Vec<Choice>,
    /// Every option that it was given.
    pub choices: Vec<Choice>,
    pub setting: Setting,
}

impl Variant {
    /// The value of an option, or of `case`.
    pub fn get(&self, name: &str) -> Option<&str> {
        let found = self.label.iter().chain(&self.choices).find(|(other, _)| other == name);
        found.map(|(_, value)| value.as_str())
    }
}

/// Each option's name and declaration.
fn declarations() -> &'static [(String, Arg)] {
    static ALL: LazyLock<Vec<(String, Arg)>> = LazyLock::new(|| {
        let named = |arg: &Arg| Some((arg.get_long()?.to_owned(), arg.clone()));
        Options::command().get_arguments().filter_map(named).collect()
    });
    &ALL
}

/// An option whose one value is a list, as `--rv`'s is, has no alternatives.
fn alternatives(declaration: &Arg, text: &str) -> Vec<String> {
    match declaration.get_value_delimiter() {
        Some(_) => vec![text.to_owned()],
        None => text.split(',').map(str::to_owned).collect(),
    }
}

impl Args for Lists {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(declarations().iter().cloned().map(|(name, arg)| match name.as_str() {
            "standard" => arg.long(None).value_name("lte|nr").value_delimiter(','),
            _ => arg.value_delimiter(',').action(ArgAction::Append).allow_negative_numbers(true),
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Lists {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |(name, arg): (String, Arg)| {
            let values: Vec<_> =
                matches.get_raw(arg.get_id().as_str())?.map(|raw| raw.to_string_lossy()).collect();
            Some((name, alternatives(&arg, &values.join(","))))
        };
        Ok(Self(declarations().iter().cloned().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|lists| *self = lists)
    }
}

impl Case {
    /// Parses `[NAME:] OPTION=VALUES ...`.
    pub fn parse(text: &str) -> Result<Self> {
        let (name, words) =
            text.split_once(':').map_or((None, text), |(name, words)| (Some(name), words));
        let lists = Lists::parse(words)?;
        let single = lists.0.iter().filter(|(_, values)| values.len() == 1);
        let words: Vec<_> = single.map(|(name, values)| format!("{name}={}", values[0])).collect();
        Ok(Self { name: printable(name.map_or(&words.join(" "), str::trim)), lists })
    }
}

impl Lists {
    /// Parses `OPTION=VALUES ...`.
    pub fn parse(words: &str) -> Result<Self> {
        let (declarations, mut lists) = (declarations(), Self::default());
        for word in words.split_whitespace() {
            let (name, values) =
                word.split_once('=').with_context(|| format!("'{word}' is not OPTION=VALUES"))?;
            let (name, arg) = (declarations.iter().find(|(known, _)| known == name))
                .with_context(|| format!("'{name}' is not an option of a setting"))?;
            ensure!(lists.0.iter().all(|(other, _)| other != name), "'{name}' is given twice");
            lists.0.push((name.clone(), alternatives(arg, values)));
        }
        Ok(lists)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Every setting: these options with each of `cases` laid over them.
    pub fn variants(&self, cases: &[Case]) -> Result<Vec<Variant>> {
        if cases.is_empty() {
            return self.combinations(Vec::new());
        }
        let merged = |Case { lists, .. }: &Case| {
            let kept = self
                .0
                .iter()
                .filter(|(option, _)| lists.0.iter().all(|(other, _)| other != option));
            Self(kept.chain(&lists.0).cloned().collect())
        };
        let (mut variants, mut count) = (Vec::new(), 0usize);
        for case in cases {
            let lists = merged(case).0;
            count = count.saturating_add(
                lists.iter().fold(1, |count, (_, values)| values.len().saturating_mul(count)),
            );
            ensure!(count <= MAX_POINTS, "--case: the cases make over {MAX_POINTS} settings");
        }
        for (Case { name, .. }, merged) in cases.iter().zip(cases.iter().map(merged)) {
            let label = vec![("case".to_owned(), name.clone())];
            variants
                .extend(merged.combinations(label).with_context(|| format!("--case '{name}'"))?);
        }
        Ok(variants)
    }

    fn combinations(&self, label: Vec<Choice>) -> Result<Vec<Variant>> {
        let mut partial = vec![(label, Vec::new())];
        for (name, values) in &self.0 {
            let count = partial.len() * values.len();
            ensure!(count <= MAX_SETTINGS, "--{name}: the lists make over {MAX_SETTINGS} settings");
            let extend = |(label, choices): &(Vec<Choice>, Vec<Choice>), value: &String| {
                let choice = [(name.clone(), value.clone())];
                let telling = if values.len() > 1 { &choice[..] } else { &[] };
                ([label, telling].concat(), [choices, &choice[..]].concat())
            };
            partial = partial
                .iter()
                .flat_map(|so_far| values.iter().map(|value| extend(so_far, value)))
                .collect();
        }
        let variant = |(label, choices): (_, Vec<_>)| {
            Ok(Variant { label, setting: setting(&choices)?, choices })
        };
        partial.into_iter().map(variant).collect()
    }
}

pub fn setting(choices: &[Choice]) -> Result<Setting> {
    // Building the command takes longer than parsing with it.
    static COMMAND: LazyLock<Mutex<clap::Command>> =
        LazyLock::new(|| Mutex::new(Options::command()));
    let arguments = choices.iter().map(|(name, value)| format!("--{name}={value}"));
    let matches =
        COMMAND.lock().unwrap_or_else(PoisonError::into_inner).try_get_matches_from_mut(arguments);
    matches.and_then(|matches| Options::from_arg_matches(&matches)).map_err(first_line)?.setting()
}

/// A refusal of the parser, without its advice about the command line.
pub fn first_line(error: clap::Error) -> anyhow::Error {
    let text = error.to_string();
    anyhow!("{}", text.lines().next().unwrap_or_default().trim_start_matches("error: "))
}
