//! The upload page: the file, its columns, the preview and the result.

use serde_json::{Value as Json, json};
use tokio::sync::Mutex;

use super::columns::{ListFile, ListKind};
use super::entries::Choices;
use super::importer::Importer;
use super::last_import::LastImport;
use super::preview::{Answers, Line, Preview, Verdict};
use super::undo::undo;
use crate::bot::pages::{Access, Page, Shown, Submitted, Visit};
use crate::discord::text::plain;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::national_list::findings::Findings;

pub const PAGE: Page = Page {
    route: "import",
    access: Access::Officer { command: "roster import", tier: Tier::CentralCommittee },
    answer: |visit| Box::pin(answer(visit)),
};

/// The preview shows at most this many rows for each verdict. The download has every row.
const MOST_SHOWN: usize = 200;
const PAGE_OUT_OF_DATE: &str =
    "That page is out of date, so nothing was changed. Please upload the file again.";

macro_rules! page {
    ($file:literal, $title:literal, $values:expr) => {
        Shown::Html {
            title: $title,
            template: include_str!(concat!("../../../../templates/pages/import/", $file)),
            values: $values,
        }
    };
}

/// One officer's progress through the page's steps.
#[derive(Default)]
struct Session {
    upload: Option<Upload>,
    /// The id and the result of the last upload that was stored. Pressing Import twice shows that
    /// result again.
    stored: Option<(String, Json)>,
}

struct Upload {
    /// Each form carries this id, so that a form from an earlier upload cannot act on this upload.
    id: String,
    file: ListFile,
    answers: Answers,
}

async fn answer(visit: &Visit) -> Result<Shown> {
    let session = visit.session::<Mutex<Session>>();
    let mut session = session.lock().await;
    let importer = Importer::in_the_bot(&visit.bot, visit.asker());
    let form = &visit.form;
    match form.field("step") {
        "" => start(&importer, form, "").await,
        "start" => {
            *session = Session::default();
            start(&importer, form, "").await
        }
        "upload" => {
            *session = Session::default();
            match open(form).await {
                Ok(upload) => columns(&importer, session.upload.insert(upload), "").await,
                Err(Error::Mistake(problem)) => start(&importer, form, &problem).await,
                Err(fault) => Err(fault),
            }
        }
        "ask-to-undo" => match LastImport::fetch(importer.bot).await? {
            Some(last) => Ok(page!(
                "undo.html",
                "Undo the last import?",
                json!({"import": last.id, "last_import": last.describe(importer.bot)})
            )),
            None => start(&importer, form, "There is no import to undo.").await,
        },
        "undo" => {
            session.stored = None;
            let kept = undo(&importer, form.field("import").parse().unwrap_or_default()).await?;
            let (sentence, lists) = match kept.is_empty() {
                true => ("Everything that it added or changed has been taken back.", json!([])),
                false => (
                    "It has been taken back, apart from what has been edited or used since.",
                    json!([{"heading": "Kept", "items": kept}]),
                ),
            };
            Ok(page!(
                "result.html",
                "The import is undone",
                json!({"paragraphs": [sentence], "lists": lists})
            ))
        }
        step => step_with_upload(&importer, &mut session, form, step).await,
    }
}

async fn start(importer: &Importer<'_>, form: &Submitted, problem: &str) -> Result<Shown> {
    let last_import =
        LastImport::fetch(importer.bot).await?.map(|last| last.describe(importer.bot));
    Ok(page!(
        "start.html",
        "Import a list",
        json!({"problem": problem, "kind": form.field("kind"), "last_import": last_import})
    ))
}

async fn open(form: &Submitted) -> Result<Upload> {
    let Some((content, kind)) = form.file.clone().zip(form.field("kind").parse().ok()) else {
        refuse!("Please say which list it is, and choose its file.");
    };
    let file = tokio::task::spawn_blocking(move || ListFile::open(&content, kind))
        .await
        .map_err(Error::fault)??;
    Ok(Upload { id: Uuid::new_v4().to_string(), file, answers: Answers::default() })
}

async fn columns(
    importer: &Importer<'_>,
    Upload { id, file, .. }: &Upload,
    problem: &str,
) -> Result<Shown> {
    let mut statuses = importer.bot.read(|reader| Ok(Choices::of(reader).statuses)).await?;
    statuses.retain(|name| file.kind == ListKind::Members && !Status::named(name).is_applicant());
    let fields = file.kind.fields().iter().map(|it| json!({"id": it.as_ref(), "label": it.label(file.kind), "column": file.columns.get(it)}));
    let values = json!({
        "problem": problem, "upload": id, "about": file.describe(), "fields": Vec::from_iter(fields), "columns": file.column_names(),
        "statuses": statuses, "status": file.default_status.name(),
        "asks_date_order": file.evident_date_order().is_none(), "dates": file.date_order.map(|it| it.as_ref().to_owned()),
    });
    Ok(page!("columns.html", "Check the columns", values))
}

/// Handles the steps that need an uploaded file: the columns, the preview and the import itself.
async fn step_with_upload(
    importer: &Importer<'_>,
    session: &mut Session,
    form: &Submitted,
    step: &str,
) -> Result<Shown> {
    let Some(upload) = session.upload.as_mut().filter(|upload| upload.id == form.field("upload"))
    else {
        return match session.stored.as_ref().filter(|(id, _)| id == form.field("upload")) {
            Some((_, values)) => Ok(result(values)),
            None => start(importer, form, PAGE_OUT_OF_DATE).await,
        };
    };
    match step {
        "back" => return columns(importer, upload, "").await,
        "columns" => take_columns(importer, upload, form).await?,
        _ => take_answers(&mut upload.answers, form),
    }
    let source = match importer.read(&upload.file).await {
        Err(Error::Mistake(problem)) => return columns(importer, upload, &problem).await,
        source => source?,
    };
    let mut preview = importer.preview(&source, &upload.answers).await?;
    let problem = match step {
        "download" => return preview.as_a_file().map(Shown::Download),
        "accept" if preview.missing.is_some() && upload.answers.is_partial.is_none() => "Please say whether this is the whole list.".into(),
        "accept" if preview.digest() == form.field("shown") && preview.undecided().is_some() && form.field("leave-out").is_empty() => {
            "Some rows would be left out. Correct them in the file or answer the questions, or else tick the box above the Import button.".into()
        }
        "accept" => match importer.store(&source, &upload.answers, form.field("shown"), |_, _| ()).await {
            Ok(Some(done)) => {
                let values = result_values(importer.bot, done, upload.file.kind, &preview).await?;
                session.stored = session.upload.take().map(|upload| (upload.id, values.clone()));
                return Ok(result(&values));
            }
            Ok(None) => "The preview has changed, because of your answers or a change to the roster. Nothing has been saved. Please check it again.".into(),
            Err(Error::Mistake(problem)) => {
                preview = importer.preview(&source, &upload.answers).await?;
                plain(&problem)
            }
            Err(fault) => return Err(fault),
        },
        _ => String::new(),
    };
    Ok(page!("preview.html", "Preview", preview_values(upload, &preview, &problem)))
}

async fn take_columns(
    importer: &Importer<'_>,
    Upload { file, answers, .. }: &mut Upload,
    form: &Submitted,
) -> Result<()> {
    let chosen =
        file.kind.fields().iter().filter_map(|it| {
            Some((*it, form.field(&format!("column-{}", it.as_ref())).parse().ok()?))
        });
    let chosen = chosen.collect();
    if file.columns != chosen {
        *answers = Answers::default();
    }
    file.columns = chosen;
    file.date_order =
        form.field("dates").parse().ok().filter(|_| file.evident_date_order().is_none());
    if file.kind == ListKind::Members {
        let choose = |reader: &Reader| {
            choose_from(&Choices::of(reader).statuses, form.field("status"), "a status")
        };
        file.default_status = Status::named(&importer.bot.read(choose).await?);
    }
    Ok(())
}

fn take_answers(answers: &mut Answers, form: &Submitted) {
    for (name, value) in &form.fields {
        let Some(line) = name.strip_prefix("answer-").and_then(|line| line.parse().ok()) else {
            continue;
        };
        match value.parse() {
            Ok(answer) => answers.by_line.insert(line, answer),
            Err(_) => answers.by_line.remove(&line),
        };
    }
    answers.is_partial = form.fields.get("extent").map(|extent| extent == "partial");
}

fn preview_values(Upload { id, answers, .. }: &Upload, preview: &Preview, problem: &str) -> Json {
    let group = |verdict: Verdict| {
        // A doubtful row that has a question is shown among the questions instead.
        let rows = preview
            .with(verdict)
            .filter(|line| verdict != Verdict::Doubtful || line.question.is_none());
        let rows = Vec::from_iter(rows);
        let is_open =
            verdict.needs_a_decision() || (verdict != Verdict::Unchanged && rows.len() <= 10);
        json!({
            "name": verdict.as_ref(), "count": preview.with(verdict).count(), "is_open": is_open,
            "rows": rows[..rows.len().min(MOST_SHOWN)], "more": rows.len().saturating_sub(MOST_SHOWN),
        })
    };
    let is_shown = |verdict: &Verdict| {
        !matches!(verdict, Verdict::Skipped | Verdict::Dropped)
            || preview.with(*verdict).next().is_some()
    };
    let mut asked = Vec::from_iter(
        preview.lines.iter().filter_map(|line| Some((line, line.question.as_ref()?))),
    );
    if asked.len() > MOST_SHOWN {
        asked.sort_by_key(|(line, _)| answers.by_line.contains_key(&line.line));
    }
    let questions = asked.iter().take(MOST_SHOWN).map(|(Line { line, name, .. }, question)| {
        let answer = answers.by_line.get(line).map(AsRef::<str>::as_ref);
        json!({"line": line, "name": name, "text": question.text, "may_be_the_same": question.may_be_the_same, "answer": answer})
    });
    json!({
        "problem": problem, "upload": id, "shown": preview.digest(), "notes": preview.notes,
        "groups": Vec::from_iter(Verdict::ALL.into_iter().filter(is_shown).map(group)),
        "questions": Vec::from_iter(questions), "more_questions": preview.with(Verdict::Doubtful).filter(|it| it.question.is_some()).count().saturating_sub(MOST_SHOWN),
        "missing": preview.missing, "is_partial": answers.is_partial, "left_out": preview.undecided(), "has_work": preview.has_work(),
    })
}

async fn result_values(bot: &Bot, done: String, kind: ListKind, preview: &Preview) -> Result<Json> {
    let mut paragraphs = vec![format!("{done} Nobody was sent a message.")];
    paragraphs.extend(
        preview.undecided().map(|rows| {
            format!("I left out {rows}. You can correct the file and import it again.")
        }),
    );
    let mut lists = Vec::new();
    if kind == ListKind::National {
        let findings = Findings::fetch(bot).await?;
        paragraphs.push(format!(
            "{} In Discord, /roster national shows all of this again, and can send invitations.",
            findings.never_applied()
        ));
        lists.extend(
            findings
                .groups
                .iter()
                .map(|(heading, items)| json!({"heading": heading, "items": items})),
        );
    } else {
        paragraphs.push("No Discord role was changed. In Discord, /roster roles shows where the roles differ from the roster, and /roster import offers a letter with the chapter’s information.".into());
    }
    Ok(json!({"paragraphs": paragraphs, "lists": lists, "can_be_undone": true}))
}

fn result(values: &Json) -> Shown {
    page!("result.html", "The list is imported", values.clone())
}
