//! Receipts on donations.

use pssbot::sandbox::discord::FakeDiscord;

use crate::support::prelude::*;

const TEN_MB: usize = 10 << 20;
const ADD: &str = "as rep\n/donation add type:cashapp amount:25 member:@fern receipt:";

fn picture(size: usize) -> Vec<u8> {
    let mut picture = b"\x89PNG\r\n\x1a\n".to_vec();
    picture.extend((picture.len()..size).map(|index| index as u8));
    picture
}

/// The files on a row, as Grist hands them to its owner.
async fn files_on(chapter: &Chapter, row: i64) -> Vec<Vec<u8>> {
    let document = &chapter.stage.document;
    let cell = chapter.row("Local_donations", row).await["receipt"].take();
    let mut files = Vec::new();
    for id in cell.as_array().into_iter().flatten().skip(1) {
        let url =
            format!("{}/api/docs/{}/attachments/{id}/download", document.base_url, document.id);
        let reply = reqwest::Client::new().get(url).bearer_auth(&document.owner_key).send().await;
        files.push(reply.unwrap().bytes().await.unwrap().to_vec());
    }
    files
}

#[tokio::test]
async fn a_picture_of_ten_megabytes_is_stored_and_a_pdf_can_join_it() {
    let mut chapter = Chapter::start().await;
    chapter.discord().upload("fern@example.org.png", picture(TEN_MB));
    let added = chapter
        .user("rep")
        .runs("/donation add type:cashapp amount:25 member:@fern receipt:fern@example.org.png")
        .await;
    assert_says!(added.unwrap(), "Recorded for Fern", "The receipt is stored");
    assert_says!(
        chapter.play("as rep\n/donation edit id:12 receipt:receipt.pdf\npress Change\n/donation info id:12").await,
        "Add this receipt to donation #12",
        "2 receipts in Grist"
    );
    let files = files_on(&chapter, 12).await;
    assert!(files.len() == 2 && files[0] == picture(TEN_MB) && files[1].starts_with(b"%PDF"));
    assert_eq!(
        chapter.column("_grist_Attachments", "fileName").await,
        ["receipt-2026-12-28.png", "receipt-2026-12-28.pdf"]
    );
}

#[tokio::test]
async fn a_file_that_is_too_large_or_of_another_type_is_refused_whatever_it_claims() {
    let mut chapter = Chapter::start().await;
    let discord = chapter.discord().clone();
    discord.upload("large.png", picture(TEN_MB + 1));
    let url = discord.upload("modest.png", picture(TEN_MB + 1));
    discord.misdescribe_upload("modest.png", &url, 100);
    discord.upload("notes.pdf", "Just some words.");
    discord.upload("drawing.svg", "<svg xmlns='http://www.w3.org/2000/svg'></svg>");
    discord.upload("empty.jpg", "");
    let before = chapter.document_state().await;
    for (file, refusal) in [
        ("large.png", "over 10 MB"),
        ("modest.png", "over 10 MB"),
        ("notes.pdf", "a picture or a PDF"),
        ("drawing.svg", "a picture or a PDF"),
        ("empty.jpg", "a picture or a PDF"),
    ] {
        assert_says!(chapter.play(&format!("{ADD}{file}")).await, refusal, "nothing was changed");
    }
    assert_eq!(chapter.document_state().await, before);
}

#[tokio::test]
async fn nothing_is_fetched_from_another_host_not_even_by_a_redirect() {
    let other_host = FakeDiscord::start().await.unwrap();
    let elsewhere = other_host.upload("other.png", picture(100));
    for (is_redirect, why) in [(false, "not on one of Discord's own hosts"), (true, "HTTP 307")] {
        let mut chapter = Chapter::start().await;
        match is_redirect {
            true => chapter.discord().redirect_upload("receipt.pdf", &elsewhere),
            false => chapter.discord().misdescribe_upload("receipt.pdf", &elsewhere, 100),
        }
        assert_says!(
            chapter.play(&format!("{ADD}receipt.pdf")).await,
            "is recorded, but its receipt is not",
            why
        );
        assert!(files_on(&chapter, 12).await.is_empty());
    }
}

#[tokio::test]
async fn an_upload_that_fails_is_made_up_for_after_a_restart() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter
        .stand_in()
        .set_fault(|_, path| path.ends_with("/attachments").then_some(Fault::ServerError));
    assert_says!(
        chapter.play(&format!("{ADD}receipt.pdf")).await,
        "Recorded for Fern",
        "The receipt is not stored yet"
    );
    chapter.stand_in().clear_fault();
    chapter.set_scene("restart").await;
    assert_eq!(
        [chapter.rows("Local_donations").await.len(), files_on(&chapter, 12).await.len()],
        [12, 1]
    );
    let notes = chapter.row("Local_donations", 12).await["notes"].take();
    assert_eq!(notes.as_str().unwrap().matches("@rep]: added a receipt").count(), 1, "{notes}");
}
