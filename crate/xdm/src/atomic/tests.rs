use super::*;

/// `type:text`, cast from a string.
fn value(source: &str) -> Result<Atomic> {
    let (kind, text) = source.split_once(':').unwrap();
    Atomic::from(text).cast(AtomicType::from_local(kind).unwrap(), None)
}

/// Evaluates `VALUE`, `VALUE as TYPE` or `VALUE OPERATOR VALUE`.
fn evaluate(source: &str) -> Result<Atomic> {
    use {ArithOp::*, CompareOp::*};
    let [a, op, b] = source.split(' ').collect::<Vec<_>>()[..] else { return value(source) };
    if op == "as" {
        return value(a)?.cast(AtomicType::from_local(b).unwrap(), None);
    }
    let (a, b, comparer) = (value(a)?, value(b)?, Comparer::default());
    if let Some(op) = [Add, Subtract, Multiply, Divide, IntegerDivide, Modulo].into_iter().find(|o| o.symbol() == op) {
        return arithmetic(op, &a, &b, 0);
    }
    match [Eq, Ne, Lt, Le, Gt, Ge].into_iter().find(|o| o.symbol() == op) {
        Some(op) => comparer.general(op, &a, &b, None).map(Atomic::from),
        None => Ok((a.same_key(&b) && a.key_hash() == b.key_hash()).into()),
    }
}

fn check(cases: &str) {
    for (source, expected) in cases.lines().filter_map(|line| line.trim().split_once(" => ")) {
        assert_eq!(evaluate(source).map_or_else(|error| error.code(), |value| value.to_string()), expected, "{source}");
    }
}

#[test]
fn casts() {
    check(
        "double:1e6 => 1.0E6
        double:-0 => -0
        double:.000001 => 0.000001
        double:123.450 => 123.45
        double:inf => FORG0001
        float:0.1 as double => 0.10000000149011612
        double:0.375 as decimal => 0.375
        double:1e20 as integer => 100000000000000000000
        double:NaN as integer => FOCA0002
        decimal:-00.0500 => -0.05
        integer:1.0 => FORG0001
        byte:128 => FORG0001
        unsignedLong:18446744073709551615 => 18446744073709551615
        boolean:1 as date => XPTY0004
        anyURI:100% => FORG0001
        NCName:a:b => FORG0001
        duration:-P13M1DT61.50S => -P1Y1M1DT1M1.5S
        dayTimeDuration:P1M => FORG0001
        dateTime:1999-12-31T24:00:00-00:00 => 2000-01-01T00:00:00Z
        date:1900-02-29 => FORG0001
        date:123456789012-01-01 => FODT0001
        date:2000-02-29+05:30 as gMonthDay => --02-29+05:30
        dateTimeStamp:2000-01-01T00:00:00 => FORG0001
        hexBinary:00ff as base64Binary => AP8=
        base64Binary:AP9= => FORG0001",
    );
}

#[test]
fn operators() {
    check(
        "integer:9223372036854775807 + int:1 => 9223372036854775808
        integer:-9223372036854775808 idiv integer:-1 => 9223372036854775808
        decimal:0.1 + decimal:0.2 => 0.3
        integer:200 div integer:3 => 66.666666666666666667
        integer:1000 div integer:8 => 125
        decimal:-5.5 mod integer:2 => -1.5
        integer:1 div integer:0 => FOAR0001
        untypedAtomic:2 * decimal:1.5 => 3
        string:2 * integer:1 => XPTY0004
        date:2000-01-31 + yearMonthDuration:P1M => 2000-02-29
        date:0001-01-01 - dayTimeDuration:P1D => -0001-12-31
        time:23:00:00+01:00 - time:01:00:00Z => PT21H
        dayTimeDuration:PT2H10M * double:2.1 => PT4H33M
        untypedAtomic:10 > integer:9 => true
        untypedAtomic:10 > string:9 => false
        double:NaN != double:NaN => true
        gYear:2000 < gYear:2001 => XPTY0004
        decimal:1.1 = float:1.1 => true
        decimal:1.1 is double:1.1 => false
        byte:3 is float:3 => true
        anyURI:a is untypedAtomic:a => true
        double:NaN is float:NaN => true",
    );
}

#[test]
fn a_set_sees_numbers_as_eq_does() {
    let mut set = AtomicSet::default();
    let numbers = ["decimal:1.1", "integer:2", "float:1.1", "double:2", "string:2"]
        .map(|source| set.insert(&value(source).unwrap(), &Comparer::default()).0);
    assert_eq!(numbers, [0, 1, 0, 1, 2]);
}

#[test]
fn seeded_properties() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let [a, b] = [(); 2].map(|()| Decimal::new(random.i128(..) >> random.u32(..120) | 1, random.u32(..25)));
        assert_eq!(Decimal::parse(&a.to_string()).unwrap(), a);
        assert_eq!(a.plus(&b).unwrap().minus(&b).unwrap(), a);
        let whole = a.quotient(&b, 0, Rounding::TowardZero).unwrap();
        assert_eq!(whole.times(&b).unwrap().plus(&a.remainder(&b).unwrap()).unwrap(), a);
        assert_eq!(float::parse_double(&Atomic::Double(a.to_f64()).text()), Some(a.to_f64()));

        let instant = random.i128(-1 << 84..1 << 84) >> random.u32(..30);
        let text = DateTime::from_instant(instant, random.i16(-840..=840)).unwrap().to_string();
        assert_eq!(DateTime::parse(&text, AtomicType::DateTime).unwrap().unwrap().instant(0), instant);

        let keys: Vec<u8> = (0..random.usize(..40)).map(|_| random.u8(..9)).collect();
        let mut expected: Vec<usize> = (0..keys.len()).collect();
        expected.sort_by_key(|index| keys[*index]);
        assert_eq!(crate::sorted_order(keys.len(), |a, b| Ok(keys[a].cmp(&keys[b]))).unwrap(), expected);
    }
}
