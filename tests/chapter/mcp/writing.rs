//! Rows, attachments and columns.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::Desk;
use crate::support::prelude::*;

#[tokio::test]
async fn rows_are_added_changed_and_deleted_and_keep_their_defaults() {
    let desk = Desk::open().await;
    let records =
        json!([{"amount": 5, "donation_type": "cheque"}, {"fields": {"notes": "nested"}}, {}]);
    let added =
        desk.call("add_records", json!({"table": "Local_donations", "records": records})).await;
    assert_eq!(added["inserted_ids"], json!([12, 13, 14]));
    assert_says!(added["warnings"], "“cheque” was stored, but is not among the choices");
    assert_eq!(desk.chapter.column("Local_donations", "amount").await[11..], [5, 25, 25]);

    let records = json!([{"id": 12, "person": 4}, {"id": 13, "fields": {"notes": null}}]);
    desk.call("update_records", json!({"table": "Local_donations", "records": records})).await;
    desk.call("delete_records", json!({"table": "Local_donations", "record_ids": [14]})).await;
    let rows = desk.chapter.rows("Local_donations").await.split_off(11);
    assert_eq!(
        json!([rows.len(), rows[0]["person"], rows[0]["amount"], rows[1]["notes"]]),
        json!([2, 4, 5, ""])
    );
}

#[tokio::test]
async fn one_mistake_stores_nothing_and_says_what_to_change() {
    let desk = Desk::open().await;
    let good = json!({"id": 1, "notes": "fine"});
    let mut said = String::new();
    for (tool, name, items) in [
        ("add_records", "records", json!([])),
        (
            "add_records",
            "records",
            json!([{"notes": "fine"}, {"id": 3}, {"effective_date": "6/14"}, {"person": "Ada"}]),
        ),
        ("add_records", "records", json!([{"amount_kept": 1, "donation_type": "Waiver"}])),
        ("add_records", "records", json!([{"amount": 1_080_200_301_501_497_354_u64}])),
        ("add_records", "records", json!([{"manualSort": 1}])),
        ("add_records", "records", json!([{"notes": "x".repeat(1_100_000)}])),
        ("add_records", "records", json!(vec![json!({}); 1001])),
        ("update_records", "records", json!([good, {"notes": "whose?"}])),
        ("update_records", "records", json!([good, {"id": 2}])),
        ("update_records", "records", json!([good, good])),
        ("update_records", "records", json!([good, {"id": 99, "notes": "nobody's"}])),
        ("delete_records", "record_ids", json!([1, 98, -1])),
        ("delete_records", "record_ids", json!(["1"])),
    ] {
        said += &desk.refusal(tool, json!({"table": "Local_donations", name: items})).await;
        said += "\n\n";
    }
    assert_story!(said);
}

#[tokio::test]
async fn a_write_that_grist_refuses_in_part_is_not_stored_at_all() {
    let desk = Desk::open().await;
    let screener =
        json!({"your_email": "kit@example.org", "validated_identity": 4, "processed": true});
    let open = json!({"your_email": "lou@example.org"});
    let table = "Intake_screen_form";
    desk.chapter
        .by_hand(json!([["AddRecord", table, 90, open], ["AddRecord", table, 91, screener]]))
        .await;
    let records = json!([{"id": 90, "discord_handle": "lou"}, {"id": 91, "processed": false, "validated_identity": null}]);
    let arguments = json!({"document": "restricted", "table": table, "records": records});
    assert_says!(
        desk.refusal("update_records", arguments).await,
        "Nothing was stored",
        "access rules"
    );
}

#[tokio::test]
async fn a_write_with_no_answer_is_sent_once_and_can_then_be_seen() {
    let desk = Desk::on_the_stand_in(&[]).await;
    let faults = [Fault::LoseReply, Fault::Late(Duration::from_millis(300))];
    for (fault, rows) in faults.into_iter().zip([12, 13]) {
        let mut fault = Some(fault);
        desk.chapter
            .stand_in()
            .set_fault(move |_, path| fault.take_if(|_| path.ends_with("/apply")));
        let arguments =
            json!({"document": "restricted", "table": "Local_donations", "records": [{}]});
        assert_says!(
            desk.call_as("all", "add_records", arguments).await.unwrap_err(),
            "Do not repeat it"
        );
        assert_eq!(desk.chapter.rows("Local_donations").await.len(), rows);
    }
}

#[tokio::test]
async fn an_attachment_of_ten_megabytes_is_stored_and_linked_and_a_larger_one_is_not() {
    let desk = Desk::open().await;
    let upload = |name: &str, bytes: &[u8]| json!({"document": "restricted", "filename": name, "content_base64": BASE64_STANDARD.encode(bytes), "content_type": "application/pdf"});
    let mut content = Vec::from_iter((0..10 * 1024 * 1024).map(|index: u32| (index % 251) as u8));
    let stored = desk.call("upload_attachment", upload("reçu 1.pdf", &content)).await;
    let id = &stored["attachment_id"];
    assert_eq!(
        stored,
        json!({"attachment_id": id, "filename": "reçu 1.pdf", "size_bytes": content.len()})
    );
    let records = json!([{"id": 1, "receipt": [id]}]);
    desk.call(
        "update_records",
        json!({"document": "restricted", "table": "Local_donations", "records": records}),
    )
    .await;
    assert_eq!(desk.chapter.row("Local_donations", 1).await["receipt"], json!(["L", id]));
    let document = &desk.chapter.stage.document;
    let url = format!("{}/api/docs/{}/attachments/{id}/download", document.base_url, document.id);
    let download = reqwest::Client::new().get(url).bearer_auth(&document.owner_key).send();
    assert!(download.await.unwrap().bytes().await.unwrap() == content);

    content.push(0);
    assert_says!(desk.refusal("upload_attachment", upload("a.pdf", &content)).await, "over 10 MB");
    for (name, value, remedy) in [
        ("filename", "../a.pdf", "plain name"),
        ("content_base64", "data:text/plain;base64,eA==", "plain base64"),
        ("content_base64", "", "is empty"),
        ("content_type", "a pdf", "such as application/pdf"),
    ] {
        let mut arguments = upload("a.pdf", b"x");
        arguments[name] = json!(value);
        assert_says!(desk.refusal("upload_attachment", arguments).await, remedy);
    }
}

#[tokio::test]
async fn columns_are_added_changed_and_deleted_and_a_repeat_makes_no_second_one() {
    let desk = Desk::open().await;
    desk.add_gear().await;
    let column = json!({"table": "Gear", "column_id": "weight", "column_type": "Text"});
    assert_eq!(desk.call("add_column", column.clone()).await["column_id"], "weight");
    desk.call(
        "add_records",
        json!({"table": "Gear", "records": [{"weight": "3"}, {"weight": "heavy"}]}),
    )
    .await;
    desk.call("modify_column", json!({"table": "Gear", "column_id": "weight", "type": "Int"}))
        .await;
    assert_eq!(desk.chapter.column("Gear", "weight").await, [json!(3), json!("heavy")]);
    desk.call("modify_column", json!({"table": "Gear", "column_id": "count", "formula": "$id"}))
        .await;
    desk.call("delete_column", json!({"table": "Gear", "column_id": "photo"})).await;
    let described = desk.call("describe_table", json!({"table": "Gear"})).await.to_string();
    assert_says!(described, r#""formula":"$id""#, "DateTime:America/Los_Angeles");
    assert_never_says!(described, "photo");

    assert_says!(desk.refusal("add_column", column).await, "already a “weight”");
    let again = json!({"table_id": "GEAR", "columns": [{"id": "a", "type": "Text"}]});
    assert_says!(desk.refusal("create_table", again).await, "already a “Gear”");
    for (kind, remedy) in [
        ("String", "is no type"),
        ("Ref:Nobody", "names no table"),
        ("Ref", "names no table"),
        ("DateTime:Mars", "no time zone"),
    ] {
        let column = json!({"table": "Gear", "column_id": "a", "column_type": kind});
        assert_says!(desk.refusal("add_column", column).await, remedy);
    }
    let unchanged = json!({"table": "Gear", "column_id": "weight"});
    assert_says!(desk.refusal("modify_column", unchanged).await, "Give `type`, `formula` or both");
    assert_says!(
        desk.refusal("delete_column", json!({"table": "Gear", "column_id": "photo"})).await,
        "no column"
    );
}
