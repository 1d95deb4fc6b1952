//! `pssbot roster import`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::{ProgressBar, ProgressStyle};

use super::ask;
use crate::app::build_bot;
use crate::bot::options::choose_from;
use crate::bot::refresh::CheckForChanges;
use crate::bot::{Asker, Reader};
use crate::clock::{SharedClock, SystemClock};
use crate::discord::text::plain;
use crate::domain::status::Status;
use crate::error::{Error, Result, refuse};
use crate::features;
use crate::features::roster::import::{
    Answer, Answers, Field, Importer, LastImport, ListFile, ListKind, Preview, Verdict, undo,
};
use crate::journal::Journal;
use crate::records::tables::status_action;
use crate::spreadsheet::{DateOrder, LARGEST_FILE};

#[derive(clap::Args)]
pub struct Arguments {
    /// A CSV, TSV or XLSX file, or a zip of one, with up to 20 MB and 50,000 rows
    #[arg(required_unless_present = "undo", requires = "kind")]
    file: Option<PathBuf>,
    /// Whose list it is: the chapter's own, or the national organization's
    #[arg(long, value_name = "members|national")]
    kind: Option<ListKind>,
    /// Show the preview, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    /// Take the last import back
    #[arg(long, conflicts_with_all = ["file", "kind", "dry_run"])]
    undo: bool,
    /// Correct a guess, as in email=C, email="Work email" or email=none. Repeat it for each
    #[arg(long, value_name = "FIELD=COLUMN")]
    column: Vec<String>,
    /// What a date such as 3/4/2027 means, if the file does not show it
    #[arg(long, value_name = "month-first|day-first")]
    dates: Option<DateOrder>,
    /// The status of a new person whose row gives none
    #[arg(long, default_value = "vetted")]
    status: String,
    /// The numbers of the doubtful lines that are someone already on the roster
    #[arg(long, value_name = "LINES", value_delimiter = ',')]
    same: Vec<usize>,
    /// The numbers of the doubtful lines that are a different person
    #[arg(long, value_name = "LINES", value_delimiter = ',')]
    different: Vec<usize>,
    /// Import the rest, if some rows are doubtful or unreadable
    #[arg(long)]
    leave_out: bool,
    /// The national list is only a part, so mark nobody as dropped
    #[arg(long, conflicts_with = "complete")]
    partial: bool,
    /// The national list is whole, however many are missing from it
    #[arg(long)]
    complete: bool,
}

pub async fn run(arguments: Arguments) -> Result<()> {
    let config = super::config()?;
    let clock: SharedClock = Arc::new(SystemClock);
    // The bot may be running. So this process works on an in-memory copy of the journal, and only
    // adds jobs to the real one.
    let has_a_journal = Journal::peek(&config.state_dir, clock.clone()).is_some();
    let jobs = (has_a_journal && !arguments.dry_run)
        .then(|| Journal::attach(&config.state_dir, clock.clone()).map(Journal::handing_jobs_over))
        .transpose()?;
    let own_journal = Journal::scratch_copy(&config.state_dir, clock.clone())?;
    let bot = build_bot(config, clock, own_journal, &features::registry())?;
    bot.records.write_as_a_visitor();
    let asker = Asker { command: Some("roster import".into()), ..Asker::default() };
    let importer = Importer { bot: &bot, asker, jobs: jobs.as_ref() };
    let outcome = match arguments.file.as_deref().zip(arguments.kind) {
        Some((path, kind)) => import(&importer, open(path, kind)?, &arguments).await,
        None => undo_the_last(&importer, arguments.yes).await,
    };
    jobs.map(|jobs| jobs.enqueue(&CheckForChanges)).transpose()?;
    outcome.map_err(|error| match error.for_user() {
        Error::Mistake(sentence) => Error::Mistake(plain(&sentence)),
        other => other,
    })
}

fn open(path: &Path, kind: ListKind) -> Result<ListFile> {
    let mut content = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE as u64 + 1).read_to_end(&mut content));
    read.map_err(|error| Error::mistake(format!("I cannot read {}: {error}.", path.display())))?;
    ListFile::open(&content, kind)
}

async fn import(importer: &Importer<'_>, mut file: ListFile, arguments: &Arguments) -> Result<()> {
    arguments.column.iter().try_for_each(|choice| choose_column(&mut file, choice))?;
    let status = |reader: &Reader| {
        choose_from(&reader.records.choices(status_action::STATUS), &arguments.status, "a status")
    };
    file.default_status = Status::named(&importer.bot.read(status).await?);
    file.date_order = arguments.dates;
    println!("{}", file.describe());
    let names = file.column_names();
    for field in file.kind.fields() {
        let column = file
            .columns
            .get(field)
            .map_or("not in this file".into(), |index| format!("column {}", names[*index]));
        println!("  {:<12} {column}", field.as_ref());
    }
    println!("To correct a guess, add --column, as in --column email=C.\n");
    if file.date_order.or(file.evident_date_order()).is_none() {
        refuse!(
            "I cannot tell whether the dates begin with the day or with the month. Add --dates month-first or --dates day-first."
        );
    }
    let same = arguments.same.iter().map(|line| (*line, Answer::Same));
    let answers = Answers {
        by_line: same
            .chain(arguments.different.iter().map(|line| (*line, Answer::Different)))
            .collect(),
        is_partial: (arguments.partial || arguments.complete).then_some(arguments.partial),
    };
    let source = importer.read(&file).await?;
    drop(file);
    let preview = importer.preview(&source, &answers).await?;
    show(&preview);

    let open_questions = [
        preview.missing.as_ref().filter(|_| answers.is_partial.is_none()).map(|missing| {
            format!("{missing} Add --complete to mark them as dropped, or --partial if it is only a part of the list.")
        }),
        preview.undecided().filter(|_| !arguments.leave_out).map(|rows| {
            format!("The file has {rows}. Correct the file, or answer with --same or --different and the line numbers. To import the rest, add --leave-out.")
        }),
    ];
    let open_questions =
        String::from_iter(open_questions.into_iter().flatten().map(|question| question + "\n"));
    if arguments.dry_run {
        println!("{open_questions}This was a dry run, so nothing was changed.");
        return Ok(());
    }
    if !open_questions.is_empty() {
        refuse!("{open_questions}Nothing was changed.");
    }
    if !preview.has_work() {
        println!("This import would change nothing.");
        return Ok(());
    }
    ask::to_go_ahead(arguments.yes)?;
    let bar = ProgressBar::no_length().with_style(
        ProgressStyle::with_template("{wide_bar} part {pos} of {len}").map_err(Error::fault)?,
    );
    let progress = |done: usize, all: usize| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    };
    let stored = importer.store(&source, &answers, &preview.digest(), progress).await;
    bar.finish_and_clear();
    let Some(done) = stored? else {
        refuse!(
            "The roster has changed since the preview, so nothing was imported. Please run this again."
        )
    };
    println!(
        "{done} Nobody was sent a message.\nTo take it back, run: pssbot roster import --undo"
    );
    if arguments.kind == Some(ListKind::National) {
        println!("In Discord, /roster national shows who has lapsed, and who has never applied.");
    }
    Ok(())
}

fn choose_column(file: &mut ListFile, choice: &str) -> Result<()> {
    let (name, column) = choice.split_once('=').unwrap_or_default();
    let fields = file.kind.fields();
    let Some(field) = name.parse().ok().filter(|field| fields.contains(field)) else {
        refuse!(
            "Write --column as FIELD=COLUMN. The fields are: {}.",
            Vec::from_iter(fields.iter().map(Field::as_ref)).join(", ")
        );
    };
    match file.column_called(column) {
        Some(index) => file.columns.insert(field, index),
        None if column == "none" => file.columns.remove(&field),
        None => refuse!(
            "The file has no column “{column}”. Its columns are {}.",
            file.column_names().join(", ")
        ),
    };
    Ok(())
}

fn show(preview: &Preview) {
    // Lines that need a decision come last, so that they do not scroll away.
    let mut lines = Vec::from_iter(&preview.lines);
    lines.sort_by_key(|line| (line.verdict.needs_a_decision(), line.verdict != Verdict::Unchanged));
    for line in lines {
        let place = if line.line == 0 { String::new() } else { format!("line {}, ", line.line) };
        println!("{}: {place}{}. {}", line.verdict.as_ref(), line.name, line.reason);
    }
    preview.notes.iter().for_each(|note| println!("{note}"));
    let counts = Verdict::ALL
        .map(|verdict| format!("{} {}", preview.with(verdict).count(), verdict.as_ref()));
    println!("\nIn all: {}.", counts.join(", "));
}

async fn undo_the_last(importer: &Importer<'_>, yes: bool) -> Result<()> {
    let Some(last) = LastImport::fetch(importer.bot).await? else {
        refuse!("There is no import to undo.")
    };
    println!("{}\nWhatever has been edited or used since is kept.", last.describe(importer.bot));
    ask::to_go_ahead(yes)?;
    let kept = undo(importer, last.id).await?;
    println!("The import is undone.");
    kept.iter().for_each(|line| println!("{line}"));
    Ok(())
}
