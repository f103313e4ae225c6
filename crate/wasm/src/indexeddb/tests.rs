use std::cell::Cell;

use wasm_bindgen_futures::JsFuture;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

use super::*;

wasm_bindgen_test_configure!(run_in_dedicated_worker);

async fn outcome(promise: Promise) -> Result<JsValue, String> {
    JsFuture::from(promise).await.map_err(|thrown| thrown.unchecked_into::<js_sys::Error>().name().into())
}

async fn connect(name: &str) -> Connection {
    let slot = Rc::new(Cell::new(None));
    let filled = slot.clone();
    outcome(Connection::open_then(name, move |connection| filled.replace(Some(connection)).is_some().into()))
        .await
        .unwrap();
    slot.take().unwrap()
}

/// Each page holds its number, as many times as that.
async fn write(connection: &Connection, revision: u32, ids: &[u8], remove: &[f64]) -> Result<(), String> {
    let buffers: Array = ids.iter().map(|&id| Uint8Array::from(&vec![id; id.into()][..]).buffer()).collect();
    let ids: Vec<f64> = ids.iter().map(|&id| id.into()).collect();
    outcome(connection.write(revision.into(), &format!("head {revision}"), &ids, &buffers, remove, false))
        .await
        .map(drop)
}

async fn read(connection: &Connection, ids: &[f64]) -> Vec<Option<Vec<u8>>> {
    let pages: Array = outcome(connection.read(ids.to_vec())).await.unwrap().unchecked_into();
    pages.iter().map(|page| (!page.is_undefined()).then(|| Uint8Array::new(&page).to_vec())).collect()
}

async fn head(connection: &Connection) -> Option<String> {
    outcome(connection.head()).await.unwrap().as_string()
}

#[wasm_bindgen_test]
async fn pages_come_back_in_the_order_asked_for_with_gaps_in_place() {
    let connection = connect("order").await;
    assert_eq!(head(&connection).await, None);
    write(&connection, 1, &[1, 2, 4], &[]).await.unwrap();
    connection.close();

    let connection = connect("order").await;
    assert_eq!(head(&connection).await.as_deref(), Some("head 1"));
    assert_eq!(read(&connection, &[4.0, 1.0, 2.0]).await, [Some(vec![4; 4]), Some(vec![1]), Some(vec![2; 2])]);
    assert_eq!(read(&connection, &[2.0, 3.0, 4.0]).await, [Some(vec![2; 2]), None, Some(vec![4; 4])]);
}

#[wasm_bindgen_test]
async fn removing_a_run_leaves_its_neighbours() {
    let connection = connect("removal").await;
    write(&connection, 1, &[1, 2, 3, 4], &[]).await.unwrap();
    write(&connection, 2, &[], &[2.0, 4.0]).await.unwrap();
    assert_eq!(read(&connection, &[1.0, 2.0, 3.0, 4.0]).await, [Some(vec![1]), None, None, Some(vec![4; 4])]);
    assert_eq!(outcome(connection.size(&[0.0, f64::INFINITY])).await.unwrap(), 5.0);
}

#[wasm_bindgen_test]
async fn a_revision_is_written_once_however_long_ago() {
    let connection = connect("claims").await;
    write(&connection, 1, &[1], &[]).await.unwrap();
    for revision in 2..=300 {
        write(&connection, revision, &[], &[]).await.unwrap();
    }
    for stale in [1, 255, 256, 300] {
        assert_eq!(write(&connection, stale, &[9], &[1.0, 2.0]).await.unwrap_err(), "ConstraintError");
    }
    assert_eq!(head(&connection).await.as_deref(), Some("head 300"));
    assert_eq!(read(&connection, &[1.0, 9.0]).await, [Some(vec![1]), None]);
}

#[wasm_bindgen_test]
async fn a_closed_connection_rejects() {
    let connection = connect("closed").await;
    connection.close();
    assert_eq!(write(&connection, 1, &[1], &[]).await.unwrap_err(), "InvalidStateError");
}
