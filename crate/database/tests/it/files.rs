use crate::{Fixture, code};

fn listing(fixture: &Fixture) -> String {
    let store = fixture.store();
    let entry = |file: database::File| match store.read_file(&file.path).unwrap() {
        Some(bytes) => format!("{}={}", file.path, bytes.len()),
        None => format!("{}/", file.path),
    };
    store.files("/").unwrap().into_iter().map(entry).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_file_area_behaves_as_a_file_system() {
    let fixture = Fixture::new();
    let fill = |writer: &database::Writer| {
        writer.put_file("/a/b/../big", &[1; 70_000])?;
        writer.put_file("a/big", &[2; 80_000])?;
        writer.put_file("../ab", b"")?;
        writer.create_directory("a/empty/")
    };
    fixture.write(fill).unwrap();
    assert_eq!(listing(&fixture), "a/ a/big=80000 a/empty/ ab=0");
    assert_eq!(code(fixture.write(|writer| writer.put_file("a", b"x"))), "file:is-dir");
    assert_eq!(code(fixture.write(|writer| writer.put_file("ab/c", b"x"))), "file:exists");
    assert_eq!(code(fixture.write(|writer| writer.move_file("a", "a/b"))), "file:io-error");
    fixture.write(|writer| writer.move_file("a", "x/y")).unwrap();
    fixture.write(|writer| writer.move_file("ab", "x/y/big")).unwrap();
    assert_eq!(listing(&fixture), "x/ x/y/ x/y/big=0 x/y/empty/");
    assert_eq!(fixture.write(|writer| writer.delete_file("x/y")).unwrap(), 3);
    assert_eq!(listing(&fixture), "x/");
}

#[test]
fn settings_are_replaced_and_removed() {
    let fixture = Fixture::new();
    for value in [Some(&b"one"[..]), Some(b""), Some(&[7; 50_000]), None] {
        fixture.write(|writer| writer.put_setting("users", value)).unwrap();
        assert_eq!(fixture.store().setting("users").unwrap().as_deref(), value);
    }
}
