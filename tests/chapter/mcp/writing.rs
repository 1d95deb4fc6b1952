//! Rows, attachments and columns.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::Mcp;
use crate::support::prelude::*;

#[tokio::test]
async fn rows_are_added_changed_and_deleted_and_keep_their_defaults() {
    let mcp = Mcp::open().await;
    let records =
        json!([{"amount": 5, "donation_type": "barter"}, {"fields": {"notes": "nested"}}, {}]);
    let added =
        mcp.call("add_records", json!({"table": "Local_donations", "records": records})).await;
    assert_eq!(added["inserted_ids"], json!([12, 13, 14]));
    assert_says!(added["warnings"], "“barter” was stored, but is not among the choices");
    assert_eq!(mcp.chapter.column("Local_donations", "amount").await[11..], [5, 25, 25]);

    let records = json!([{"id": 12, "person": 4}, {"id": 13, "fields": {"notes": null}}]);
    mcp.call("update_records", json!({"table": "Local_donations", "records": records})).await;
    mcp.call("delete_records", json!({"table": "Local_donations", "record_ids": [14]})).await;
    let rows = mcp.chapter.rows("Local_donations").await.split_off(11);
    assert_eq!(
        json!([rows.len(), rows[0]["person"], rows[0]["amount"], rows[1]["notes"]]),
        json!([2, 4, 5, ""])
    );
}

#[tokio::test]
async fn one_mistake_stores_nothing_and_says_what_to_change() {
    let mcp = Mcp::open().await;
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
        said += &mcp.refusal(tool, json!({"table": "Local_donations", name: items})).await;
        said += "\n\n";
    }
    assert_story!(said);
}

#[tokio::test]
async fn a_write_that_grist_refuses_in_part_is_not_stored_at_all() {
    let mcp = Mcp::open().await;
    let screener =
        json!({"your_email": "kit@example.org", "validated_identity": 4, "processed": true});
    let open = json!({"your_email": "lou@example.org"});
    let table = "Intake_screen_form";
    mcp.chapter
        .by_hand(json!([["AddRecord", table, 90, open], ["AddRecord", table, 91, screener]]))
        .await;
    let records = json!([{"id": 90, "discord_handle": "lou"}, {"id": 91, "processed": false, "validated_identity": null}]);
    let arguments = json!({"document": "restricted", "table": table, "records": records});
    assert_says!(
        mcp.refusal("update_records", arguments).await,
        "Nothing was stored",
        "access rules"
    );
}

#[tokio::test]
async fn a_write_with_no_answer_is_sent_once_and_can_then_be_seen() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    let faults = [Fault::LoseReply, Fault::Late(Duration::from_millis(300))];
    for (fault, rows) in faults.into_iter().zip([12, 13]) {
        let mut fault = Some(fault);
        mcp.chapter
            .stand_in()
            .set_fault(move |_, path| fault.take_if(|_| path.ends_with("/apply")));
        let arguments =
            json!({"document": "restricted", "table": "Local_donations", "records": [{}]});
        assert_says!(
            mcp.call_as("all", "add_records", arguments).await.unwrap_err(),
            "Do not repeat it"
        );
        assert_eq!(mcp.chapter.rows("Local_donations").await.len(), rows);
    }
}

#[tokio::test]
async fn an_attachment_of_ten_megabytes_is_stored_and_linked_and_a_larger_one_is_not() {
    let mcp = Mcp::open().await;
    let upload = |name: &str, bytes: &[u8]| json!({"document": "restricted", "filename": name, "content_base64": BASE64_STANDARD.encode(bytes), "content_type": "application/pdf"});
    let mut content = Vec::from_iter((0..10 * 1024 * 1024).map(|index: u32| (index % 251) as u8));
    let stored = mcp.call("upload_attachment", upload("reçu 1.pdf", &content)).await;
    let id = &stored["attachment_id"];
    assert_eq!(
        stored,
        json!({"attachment_id": id, "filename": "reçu 1.pdf", "size_bytes": content.len()})
    );
    let records = json!([{"id": 1, "receipt": [id]}]);
    mcp.call(
        "update_records",
        json!({"document": "restricted", "table": "Local_donations", "records": records}),
    )
    .await;
    assert_eq!(mcp.chapter.row("Local_donations", 1).await["receipt"], json!(["L", id]));
    let document = &mcp.chapter.stage.document;
    let url = format!("{}/api/docs/{}/attachments/{id}/download", document.base_url, document.id);
    let download = reqwest::Client::new().get(url).bearer_auth(&document.owner_key).send();
    assert!(download.await.unwrap().bytes().await.unwrap() == content);

    content.push(0);
    assert_says!(mcp.refusal("upload_attachment", upload("a.pdf", &content)).await, "over 10 MB");
    content.resize(13 * 1024 * 1024, 0);
    let refusal = mcp.refusal("upload_attachment", upload("a.pdf", &content)).await;
    assert_says!(refusal, "Nothing was stored", "a file may have 10 MB");
    for (name, value, remedy) in [
        ("filename", "../a.pdf", "plain name"),
        ("content_base64", "data:text/plain;base64,eA==", "plain base64"),
        ("content_base64", "", "is empty"),
        ("content_type", "a pdf", "such as application/pdf"),
    ] {
        let mut arguments = upload("a.pdf", b"x");
        arguments[name] = json!(value);
        assert_says!(mcp.refusal("upload_attachment", arguments).await, remedy);
    }
}

#[tokio::test]
async fn columns_are_added_changed_and_deleted_and_a_repeat_makes_no_second_one() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let column = json!({"table": "Gear", "column_id": "weight", "column_type": "Text"});
    assert_eq!(mcp.call("add_column", column.clone()).await["column_id"], "weight");
    mcp.call(
        "add_records",
        json!({"table": "Gear", "records": [{"weight": "3"}, {"weight": "", "id": null}]}),
    )
    .await;
    mcp.call("modify_column", json!({"table": "Gear", "column_id": "weight", "type": "Int"})).await;
    assert_eq!(mcp.chapter.column("Gear", "weight").await, [json!(3), Json::Null]);
    mcp.call("modify_column", json!({"table": "Gear", "column_id": "count", "formula": "=$id"}))
        .await;
    mcp.call("delete_column", json!({"table": "Gear", "column_id": "photo"})).await;
    let described = mcp.call("describe_table", json!({"table": "Gear"})).await.to_string();
    assert_says!(described, r#""formula":"$id""#, "DateTime:America/Los_Angeles");
    assert_never_says!(described, "photo");

    assert_says!(mcp.refusal("add_column", column).await, "already a “weight”");
    let keyword = json!({"table": "Gear", "column_id": "class", "column_type": "Text"});
    assert_says!(mcp.refusal("add_column", keyword).await, "such as class_name");
    let again = json!({"table_id": "GEAR", "columns": [{"id": "a", "type": "Text"}]});
    assert_says!(mcp.refusal("create_table", again).await, "already a “Gear”");
    for (kind, remedy) in [
        ("String", "is no type"),
        ("Ref:Nobody", "names no table"),
        ("Ref", "names no table"),
        ("DateTime:Mars", "no time zone"),
    ] {
        let column = json!({"table": "Gear", "column_id": "a", "column_type": kind});
        assert_says!(mcp.refusal("add_column", column).await, remedy);
    }
    let unchanged = json!({"table": "Gear", "column_id": "weight"});
    assert_says!(mcp.refusal("modify_column", unchanged).await, "Give `type`, `formula` or both");
    assert_says!(
        mcp.refusal("delete_column", json!({"table": "Gear", "column_id": "photo"})).await,
        "no column"
    );
}

#[tokio::test]
async fn a_new_type_keeps_what_each_value_means_or_is_refused() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let tent = json!({
        "name": "1080200301501497354", "bought": "2026-06-14", "due": "2026-06-14T23:30",
        "tags": ["a", "b"], "holder": 4, "waiting": [5], "lent": true,
    });
    mcp.call("add_records", json!({"table": "Gear", "records": [tent, {}]})).await;
    let retype = |id: &str, kind: &str| json!({"table": "Gear", "column_id": id, "type": kind});
    for (id, kind, wanted) in [
        ("bought", "Text", json!(["2026-06-14", ""])),
        ("bought", "Date", json!(["2026-06-14", null])),
        ("due", "Date", json!(["2026-06-14", null])),
        ("tags", "Text", json!(["a, b", ""])),
        ("lent", "Text", json!(["true", "false"])),
        ("holder", "RefList:People", json!([[4], []])),
        ("count", "Date", json!([null, null])),
    ] {
        mcp.call("modify_column", retype(id, kind)).await;
        let read = mcp.call("get_records", json!({"table": "Gear"})).await;
        assert_eq!(json!([read["records"][0][id], read["records"][1][id]]), wanted, "{id} {kind}");
    }
    for (id, kind, why) in [
        ("name", "Numeric", "lose digits"),
        ("tags", "Date", "takes a date"),
        ("waiting", "RefList:Events", "another table"),
    ] {
        assert_says!(mcp.refusal("modify_column", retype(id, kind)).await, "row 1", why);
    }
}

#[tokio::test]
async fn a_list_of_choices_that_becomes_text_can_become_the_same_list_again() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let lists =
        json!([["ears", "eyes"], ["Portland, OR"], ["a,", " b"], ["[1]"], ["6\" pole"], []]);
    let records = Vec::from_iter(lists.as_array().unwrap().iter().map(|it| json!({"tags": it})));
    mcp.call("add_records", json!({"table": "Gear", "records": records})).await;
    let retype = |id: &str, kind: &str| json!({"table": "Gear", "column_id": id, "type": kind});
    let retyped = async |id, kind| {
        mcp.call("modify_column", retype(id, kind)).await;
        let read = mcp.call("get_records", json!({"table": "Gear"})).await;
        Json::from_iter(read["records"].as_array().unwrap().iter().map(|row| row[id].clone()))
    };
    assert_eq!(retyped("tags", "Text").await[0], "ears, eyes");
    assert_eq!(retyped("tags", "ChoiceList").await, lists);
    assert_says!(
        mcp.refusal("modify_column", retype("tags", "Choice")).await,
        "row 1",
        "one value"
    );

    let records = json!([{"id": 1, "size": "tall, wide"}]);
    mcp.call("update_records", json!({"table": "Gear", "records": records})).await;
    assert_eq!(retyped("size", "ChoiceList").await[0], json!(["tall, wide"]));
    assert_eq!(retyped("size", "Choice").await[0], "tall, wide");
}
