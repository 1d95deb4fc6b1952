//! History and standing for a usual chapter, and importing lists through the upload page.

use std::time::Instant;

use reqwest::multipart::{Form, Part};

use super::site::Site;
use super::{GRIST_DELAY, Row};

const ROUNDS: usize = 5;

/// Returns a column for a list of 2,000 rows, and one for ten times as many.
pub async fn measure_imports(kind: &str) -> [Vec<Row>; 2] {
    [import(kind, 2000).await, import(kind, 20_000).await]
}

pub async fn measure_lookups() -> Vec<Row> {
    let site = Site::open(1).await.restarted().await;
    let mut rows = Vec::new();
    for line in
        ["/roster history member:@member3", "/roster standing", "/roster standing date:yesterday"]
    {
        let mut delays = Vec::new();
        for _ in 0..ROUNDS {
            let reply = site.user("rep").runs(line).await.unwrap();
            assert!(!reply.raw_text().contains("Sorry"), "{reply}");
            delays.push(reply.answered_in().div_duration_f64(GRIST_DELAY));
        }
        delays.sort_by(f64::total_cmp);
        rows.push((line, format!("{:.2}; {:.2}", delays[ROUNDS / 2], delays[ROUNDS - 1])));
    }
    rows
}

/// Each file is uploaded to a bot that has just started.
pub async fn measure_limits() -> Vec<Row> {
    let wide = |rows: usize| list_of(rows, &"x".repeat(300));
    let mut rows = Vec::new();
    for (title, file, expected) in [
        ("50,000 rows in 19 MB, read", wide(50_000), "Check the columns"),
        ("200,000 rows, refused", list_of(200_000, ""), "more than 50,000 rows"),
        ("20.3 MB, refused", list_of(1000, &"x".repeat(20_230)), "larger than 20 MB"),
    ] {
        let site = Site::open(0).await;
        let mut page = UploadPage::open(&site).await;
        let before = site.resting_mib().await;
        let seconds = page.upload("members", file, expected).await;
        rows.push((title, format!("{seconds:.2}; {:.0}", site.peak_mib() - before)));
    }
    rows
}

async fn import(kind: &str, people: usize) -> Vec<Row> {
    let site = Site::open(0).await;
    let mut page = UploadPage::open(&site).await;
    let before = site.resting_mib().await;
    let to_preview = page.upload(kind, list_of(people, ""), "Check the columns").await
        + page.press("columns", &format!("<b>{people}</b> new")).await;
    site.grist.forget_calls();
    let to_store = page.press("accept", "The list is imported").await;
    let calls = site.grist.calls().len();
    site.settle().await;
    let calls_in_all = site.grist.calls().len();
    let (after, peak) = (site.resting_mib().await, site.peak_mib());
    let restarted = site.restarted().await.resting_mib().await;
    vec![
        ("Upload and preview, s", format!("{to_preview:.2}")),
        ("Storing, s", format!("{to_store:.2}")),
        ("Grist calls to store it", calls.to_string()),
        ("… with the jobs that follow", calls_in_all.to_string()),
        ("Resident before, MiB", format!("{before:.1}")),
        ("… at its peak", format!("{peak:.1}")),
        ("… afterwards", format!("{after:.1}")),
        ("… after a restart", format!("{restarted:.1}")),
    ]
}

fn list_of(people: usize, remark: &str) -> String {
    let row = |index: usize| {
        let number = 500_000 + index;
        format!("Person {index},person{index}@example.org,East,{number},2031-06-01,{remark}\n")
    };
    let rows = String::from_iter((0..people).map(row));
    format!("Name,Email,Region,National number,Dues paid until,Remarks\n{rows}")
}

struct UploadPage {
    http: reqwest::Client,
    url: String,
    html: String,
}

impl UploadPage {
    async fn open(site: &Site) -> Self {
        let reply = site.user("chair").runs("/roster import").await.unwrap().raw_text();
        let (path, _) = reply[reply.find("/p/").unwrap()..].split_once('>').unwrap();
        let (http, url) = (reqwest::Client::new(), site.bot.port.url(path));
        let html = http.get(&url).send().await.unwrap().text().await.unwrap();
        Self { http, url, html }
    }

    async fn upload(&mut self, kind: &str, file: String, expected: &str) -> f64 {
        let form = Form::new().text("step", "upload").text("kind", kind.to_owned());
        self.submit(form.part("file", Part::text(file).file_name("list")), expected).await
    }

    /// Sends the page's hidden fields and menus as they are.
    async fn press(&mut self, step: &'static str, expected: &str) -> f64 {
        let mut form = Form::new().text("step", step);
        let mut name = "";
        for (tag, _) in self.html.split('<').filter_map(|piece| piece.split_once('>')) {
            let attribute = |start: &str| tag.split(start).nth(1)?.split('"').next();
            name = attribute(" name=\"").unwrap_or(name);
            if tag.contains("type=\"hidden\"") || tag.ends_with(" selected") {
                form = form.text(name.to_owned(), attribute(" value=\"").unwrap().to_owned());
            }
        }
        self.submit(form, expected).await
    }

    /// Returns the seconds until the next page has arrived.
    async fn submit(&mut self, form: Form, expected: &str) -> f64 {
        let began = Instant::now();
        let response = self.http.post(&self.url).multipart(form).send().await.unwrap();
        self.html = response.text().await.unwrap();
        assert!(self.html.contains(expected), "{}", self.html);
        began.elapsed().as_secs_f64()
    }
}
