//! The host's trigonometry takes the place of that in Rust's library, which is 5 kB. The linker prefers these symbols.

#![allow(unsafe_code)]

macro_rules! from_host {
    ($($name:ident($($argument:ident),+);)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($($argument: f64),+) -> f64 {
            js_sys::Math::$name($($argument),+)
        }
    )*};
}

from_host! {
    sin(angle);
    cos(angle);
    tan(angle);
    asin(ratio);
    acos(ratio);
    atan(ratio);
    atan2(y, x);
}
